#include "images.hpp"
#include "module.hpp"
#include "mrfcut/shapes/contour.hpp"
#include "mrfcut/shapes/matching.hpp"
#include "solver.hpp"

namespace mrfcut::python {
namespace {

PlanarCutOptions cut_options(const py::dict& settings, const std::stop_source& stop) {
  PlanarCutOptions options;
  read_solver(settings, options.solver, options.registry);
  read(settings, "threads", options.threads);
  options.should_stop = [token = stop.get_token()] { return token.stop_requested(); };
  return options;
}

py::dict work_of(const PlanarCutSummary& summary) {
  py::dict fields;
  fields["solver"] = summary.solver;
  fields["counters"] = summary.counters;
  fields["optimal"] = !summary.stopped;
  return fields;
}

py::dict find_contour(const py::buffer& array, const py::dict& settings, const std::stop_source& stop) {
  ContourOptions options{.cut = cut_options(settings, stop)};
  read(settings, "length_cost", options.length_cost);
  read(settings, "blur", options.blur);
  read(settings, "radius", options.radius);
  read(settings, "corridor_width", options.corridor_width);
  read(settings, "scale_free", options.scale_free);
  std::optional<std::array<int, 2>> point;
  read(settings, "point", point);
  const bool is_outline = settings["is_outline"].cast<bool>();
  const Image image = image_from(array);
  const Image drawing = point ? Image() : image_from(settings["drawing"]);
  Contour contour = without_gil([&] {
    if (point) return contour_around(image, (*point)[0], (*point)[1], options);
    return is_outline ? contour_near(image, drawing, options) : contour_around(image, drawing, options);
  });
  py::dict fields = work_of(contour.summary);
  fields["mask"] = to_numpy(std::move(contour.mask.samples));
  fields["cost"] = contour.cost;
  return fields;
}

Silhouette trace(const py::buffer& array, int points, int foreground) {
  const Image image = image_from(array);
  return without_gil([&] { return Silhouette(image, {points, static_cast<Foreground>(foreground)}); });
}

py::object outline_of(const Silhouette& shape) {
  std::vector<double> flat;
  for (const OutlinePoint point : shape.outline()) flat.insert(flat.end(), {point.x, point.y});
  return to_numpy(std::move(flat));
}

MatchOptions match_options(const py::dict& settings, const std::stop_source& stop) {
  MatchOptions options{.cut = cut_options(settings, stop)};
  read(settings, "mirror", options.mirror);
  read(settings, "stretch", options.stretch);
  return options;
}

py::dict match_two(const Silhouette& first, const Silhouette& second, const py::dict& settings,
                   const std::stop_source& stop) {
  const MatchOptions options = match_options(settings, stop);
  const ShapeMatch match = without_gil([&] { return match_shapes(first, second, options); });
  py::dict fields = work_of(match.summary);
  fields["distance"] = match.distance;
  fields["mirrored"] = match.mirrored;
  fields["pairs"] = pairs_to_numpy(match.pairs);
  return fields;
}

py::dict match_all(const std::vector<Silhouette>& shapes, const py::dict& settings,
                   const std::stop_source& stop) {
  const MatchOptions options = match_options(settings, stop);
  const ShapeDistances distances = without_gil([&] { return shape_distances(shapes, options); });
  std::vector<double> flat;
  for (const auto& row : distances.matrix) flat.insert(flat.end(), row.begin(), row.end());
  py::dict fields = work_of(distances.summary);
  fields["distances"] = to_numpy(std::move(flat));
  return fields;
}

py::dict match_sequences(const py::buffer& pairs, int rows, int columns, std::int32_t stretch,
                         const py::dict& settings, const std::stop_source& stop) {
  const PlanarCutOptions options = cut_options(settings, stop);
  const CyclicCosts costs{rows, columns, Input(pairs).vector(), stretch};
  const CyclicMatching matching = without_gil([&] { return match_cyclic(costs, options); });
  py::dict fields = work_of(matching.summary);
  fields["cost"] = matching.cost;
  fields["pairs"] = pairs_to_numpy(matching.pairs);
  return fields;
}

}  // namespace

void bind_shapes(py::module_& module) {
  py::class_<Silhouette>(module, "Silhouette").def(py::init(&trace)).def("outline", &outline_of);
  module.def("contour", &find_contour);
  module.def("match_shapes", &match_two);
  module.def("shape_distances", &match_all);
  module.def("match_cyclic", &match_sequences);
}

}  // namespace mrfcut::python
