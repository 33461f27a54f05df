#include "images.hpp"

#include "module.hpp"
#include "mrfcut/restoration/restore.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/segmentation/segment.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

py::tuple restore_array(const py::buffer& array, const py::object& known, const py::dict& own,
                        const py::dict& shared, const std::stop_source& stop) {
  RestoreOptions options;
  read_enum<RestorePrior>(own, "prior", options.prior);
  read(own, "weight", options.weight);
  read(own, "cap", options.cap);
  read_enum<DataCost>(own, "data", options.data);
  read(own, "noise", options.noise);
  read_enum<Neighbours>(own, "neighbours", options.neighbours);
  options.minimize = options_from(shared, stop);
  const Image image = image_from(array);
  const std::optional<Image> mask = optional_image(known);
  const RestoreResult result =
      without_gil([&] { return mask ? inpaint(image, *mask, options) : restore(image, options); });
  return py::make_tuple(to_numpy(as_array(result.image)), report_of(result));
}

/// From x0, y0, z0, x1, y1, z1.
std::optional<Box> box_from(const py::object& corners) {
  if (corners.is_none()) return std::nullopt;
  const auto at = corners.cast<std::array<int, 6>>();
  return Box{{at[0], at[1], at[2]}, {at[3], at[4], at[5]}};
}

SegmentOptions segment_options(const py::dict& own) {
  SegmentOptions options;
  read_enum<ColourModel>(own, "model", options.model);
  read(own, "components", options.components);
  read(own, "bins", options.bins);
  read(own, "smoothness", options.smoothness);
  read(own, "nearness", options.nearness);
  read_enum<Neighbours>(own, "neighbours", options.neighbours);
  read(own, "iterations", options.iterations);
  read(own, "keep_islands", options.keep_islands);
  return options;
}

py::tuple segment_array(const py::buffer& array, const py::object& strokes, const py::dict& own,
                        const py::dict& shared, const std::stop_source& stop) {
  SegmentOptions options = segment_options(own);
  options.minimize = options_from(shared, stop);
  const Focus focus{box_from(own["box"]), box_from(own["region"])};
  Image image = image_from(array);
  read(own, "spacing", image.spacing);
  SeedOptions seed_options{.image = &image};
  if (const py::object colour = own["object_colour"]; !colour.is_none())
    seed_options.object_colour = colour_named(colour.cast<std::string>());
  const std::optional<Image> marks = optional_image(strokes);

  Segmentation result;
  const NdArray mask = without_gil([&] {
    require_finite(image, "the image");
    const Seeds seeds = marks ? decode_seeds(*marks, seed_options) : Seeds{};
    result = segment(image, seeds, options, focus);
    return as_array(mask_of(image, result.classes, seeds, /*plain=*/true));
  });
  return py::make_tuple(to_numpy(mask), result.class_count, report_of(result.last_cut));
}

}  // namespace

Image image_from(const py::handle& array) {
  const Input input(array);
  return without_gil([&] { return as_image(input.copy()); });
}

std::optional<Image> optional_image(const py::object& array) {
  return array.is_none() ? std::nullopt : std::optional(image_from(array));
}

void bind_images(py::module_& module) {
  bind_stereo(module);
  module.def("restore", &restore_array);
  module.def("segment", &segment_array);
}

}  // namespace mrfcut::python
