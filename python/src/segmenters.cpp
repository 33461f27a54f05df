// The segmenters that keep their flow. Their options are fixed when they are made, so they have no token: a
// step runs to its end, or to its time limit.
#include "images.hpp"
#include "module.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/segmentation/segmenter.hpp"
#include "mrfcut/segmentation/video.hpp"

namespace mrfcut::python {
namespace {

SegmentOptions segmenter_options(const py::dict& own, const py::dict& shared) {
  SegmentOptions options;
  read_enum<ColourModel>(own, "model", options.model);
  read(own, "components", options.components);
  read(own, "bins", options.bins);
  read(own, "smoothness", options.smoothness);
  read(own, "nearness", options.nearness);
  read_enum<Neighbours>(own, "neighbours", options.neighbours);
  read(own, "iterations", options.iterations);
  read(own, "keep_islands", options.keep_islands);
  options.minimize = options_from(shared, std::stop_source(std::nostopstate));
  return options;
}

Image finite_image(const py::buffer& array, const py::dict& own, const std::string& name) {
  Image image = image_from(array);
  read(own, "spacing", image.spacing);
  require_finite(image, name);
  return image;
}

class StrokeSegmenter {
 public:
  StrokeSegmenter(const py::buffer& array, const py::dict& own, const py::dict& shared)
      : segmenter_(Segmenter(finite_image(array, own, "the image"), segmenter_options(own, shared)),
                   "segmenter") {}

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

class FrameSegmenter {
 public:
  FrameSegmenter(const py::dict& own, const py::dict& shared, bool hard_seeds)
      : video_(
            VideoSegmenter(segmenter_options(own, shared), hard_seeds ? VideoSegmenter::Binding::all_frames
                                                                      : VideoSegmenter::Binding::own_frame),
            "segmenter") {
    if (const py::object colour = own["object_colour"]; !colour.is_none())
      seed_options_.object_colour = colour_named(colour.cast<std::string>());
  }

  py::tuple next(const py::buffer& array, const py::object& strokes, const py::dict& own) {
    const auto busy = video_.occupy();
    const Image frame = finite_image(array, own, "the frame");
    const std::optional<Image> marks = strokes.is_none() ? std::nullopt : std::optional(image_from(strokes));
    const Segmentation* result = nullptr;
    const NdArray mask = without_gil([&] {
      SeedOptions options = seed_options_;
      options.image = &frame;
      const Seeds seeds = marks ? decode_seeds(*marks, options) : Seeds{};
      result = &busy->next(frame, seeds);
      if (seed_options_.known_paints.empty()) seed_options_.known_paints = seeds.paints;
      return as_array(
          mask_of(frame, result->classes, {.paints = seed_options_.known_paints}, /*plain=*/true));
    });
    return py::make_tuple(to_numpy(mask), result->class_count, report_of(result->last_cut));
  }

 private:
  Exclusive<VideoSegmenter> video_;
  SeedOptions seed_options_;
};

}  // namespace

void bind_segmenters(py::module_& module) {
  py::class_<StrokeSegmenter>(module, "Segmenter")
      .def(py::init<const py::buffer&, const py::dict&, const py::dict&>())
      .def("paint", &StrokeSegmenter::paint)
      .def("learn", &StrokeSegmenter::learn)
      .def("undo", &StrokeSegmenter::undo)
      .def("result", &StrokeSegmenter::result)
      .def("seeds", &StrokeSegmenter::seeds);
  py::class_<FrameSegmenter>(module, "VideoSegmenter")
      .def(py::init<const py::dict&, const py::dict&, bool>())
      .def("next", &FrameSegmenter::next);
}

}  // namespace mrfcut::python
