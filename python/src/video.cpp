#include "mrfcut/segmentation/video.hpp"

#include "images.hpp"
#include "module.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "runs.hpp"
#include "segment.hpp"

namespace mrfcut::python {
namespace {

class FrameSegmenter {
 public:
  FrameSegmenter(const py::dict& own, const py::dict& shared, bool hard_seeds)
      : video_(VideoSegmenter(segment_options(own, shared), hard_seeds ? VideoSegmenter::Binding::all_frames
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

void bind_video(py::module_& module) {
  py::class_<FrameSegmenter>(module, "VideoSegmenter")
      .def(py::init<const py::dict&, const py::dict&, bool>())
      .def("next", &FrameSegmenter::next);
}

}  // namespace mrfcut::python
