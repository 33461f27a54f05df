#include "segment.hpp"

#include <fmt/format.h>

#include "images.hpp"
#include "module.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/segmentation/segmenter.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

/// From x0, y0, z0, x1, y1, z1.
std::optional<Box> box_from(const py::object& corners) {
  if (corners.is_none()) return std::nullopt;
  const auto at = corners.cast<std::array<int, 6>>();
  return Box{{at[0], at[1], at[2]}, {at[3], at[4], at[5]}};
}

/// Of the soft seeds, or without them of the hard ones.
SeedOptions reading_from(const py::dict& own, const Image& image) {
  SeedOptions options{.image = &image};
  read_enum<SeedFormat>(own, "seed_format", options.format);
  read(own, "leave_out", options.leave_out);
  read(own, "unmarked", options.unmarked);
  if (const py::object colour = own["object_colour"]; !colour.is_none())
    options.object_colour = colour_named(colour.cast<std::string>());
  return options;
}

py::tuple segment_array(const py::buffer& array, const py::object& strokes, const py::dict& own,
                        const py::dict& shared, const std::stop_source& stop) {
  const SegmentOptions options = segment_options(own, shared, stop);
  const Focus focus{box_from(own["box"]), box_from(own["region"])};
  const Image image = spaced_image(array, own);
  const SeedOptions reading = reading_from(own, image);
  const std::optional<Image> hard = optional_image(strokes);
  const std::optional<Image> soft = optional_image(own["soft_seeds"]);
  std::optional<Input> values;
  if (const py::object given = own["probabilities"]; !given.is_none()) values.emplace(given);

  Segmentation result;
  Seeds seeds;
  const NdArray mask = without_gil([&] {
    const std::optional<Scores> scores =
        values ? std::optional(decode_scores(values->copy(), image)) : std::nullopt;
    seeds = gather_seeds(
        {hard ? &*hard : nullptr, soft ? &*soft : nullptr, scores ? scores->costs.channels : 0}, reading);
    result = scores ? segment(image, seeds, options, focus, *scores) : segment(image, seeds, options, focus);
    std::vector<std::string>& notes = result.last_cut.summary.notes;
    if (scores) notes.push_back("The scores were read as " + scores->description + ".");
    notes.push_back(fmt::format("The smoothness is {:.3g}.", result.smoothness));
    return as_array(mask_of(image, result.classes, seeds, /*plain=*/true));
  });
  return py::make_tuple(to_numpy(mask), result.class_count, seeds.warnings, report_of(result.last_cut));
}

class StrokeSegmenter {
 public:
  StrokeSegmenter(const py::buffer& array, const py::dict& own, const py::dict& shared)
      : segmenter_(Segmenter(spaced_image(array, own), segment_options(own, shared)), "segmenter") {}

  void paint(SeedClass seed_class, std::vector<std::array<int, 3>> points, double radius) {
    const auto busy = segmenter_.occupy();
    without_gil([&] { busy->paint({seed_class, std::move(points), radius}); });
  }

  void learn() {
    const auto busy = segmenter_.occupy();
    without_gil([&] { busy->learn(); });
  }

  bool undo() {
    const auto busy = segmenter_.occupy();
    return without_gil([&] { return busy->undo(); });
  }

  py::tuple result() {
    const Segmentation& result = segmenter_.idle().result();
    return py::make_tuple(to_numpy(result.classes), result.class_count,
                          result.cuts > 0 ? py::object(report_of(result.last_cut)) : py::none());
  }

  py::object seeds() { return to_numpy(segmenter_.idle().seeds().classes); }

 private:
  Exclusive<Segmenter> segmenter_;
};

}  // namespace

SegmentOptions segment_options(const py::dict& own, const py::dict& shared, const std::stop_source& stop) {
  SegmentOptions options;
  read_enum<ColourModel>(own, "model", options.model);
  read(own, "components", options.components);
  read(own, "bins", options.bins);
  read(own, "smoothness", options.smoothness);
  read(own, "nearness", options.nearness);
  read_enum<Neighbours>(own, "neighbours", options.neighbours);
  read(own, "iterations", options.iterations);
  read(own, "keep_islands", options.keep_islands);
  read(own, "no_data", options.no_data);
  options.minimize = options_from(shared, stop);
  return options;
}

void bind_segment(py::module_& module) {
  module.def("segment", &segment_array);
  py::class_<StrokeSegmenter>(module, "Segmenter")
      .def(py::init<const py::buffer&, const py::dict&, const py::dict&>())
      .def("paint", &StrokeSegmenter::paint)
      .def("learn", &StrokeSegmenter::learn)
      .def("undo", &StrokeSegmenter::undo)
      .def("result", &StrokeSegmenter::result)
      .def("seeds", &StrokeSegmenter::seeds);
}

}  // namespace mrfcut::python
