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

  /// `marked` holds seeds or, with `is_mask`, the objects to track.
  py::tuple next(const py::buffer& array, const py::object& marked, bool is_mask, const py::dict& own) {
    const auto busy = video_.occupy();
    const Image frame = spaced_image(array, own);
    const std::optional<Image> marks = optional_image(marked);
    const Segmentation* result = nullptr;
    std::size_t doubts = 0;  // They lead the notes.
    const NdArray mask = without_gil([&] {
      SeedOptions options = seed_options_;
      options.image = &frame;
      if (tracking_ != is_mask) options.known_paints.clear();
      const Seeds seeds = marks ? (is_mask ? decode_objects : decode_seeds)(*marks, options) : Seeds{};
      result = is_mask ? &busy->track(frame, seeds) : &busy->next(frame, seeds);
      doubts = seeds.warnings.size();
      tracking_ |= is_mask;
      if (is_mask || seed_options_.known_paints.empty()) seed_options_.known_paints = seeds.paints;
      return as_array(
          mask_of(frame, result->classes, {.paints = seed_options_.known_paints}, /*plain=*/true));
    });
    return py::make_tuple(to_numpy(mask), result->class_count, doubts, report_of(result->last_cut));
  }

 private:
  Exclusive<VideoSegmenter> video_;
  SeedOptions seed_options_;
  bool tracking_ = false;
};

}  // namespace

void bind_video(py::module_& module) {
  py::class_<FrameSegmenter>(module, "VideoSegmenter")
      .def(py::init<const py::dict&, const py::dict&, bool>())
      .def("next", &FrameSegmenter::next);
}

}  // namespace mrfcut::python
