// Tracking by layers. Each object and the background around them move on their own, and each says what every
// pixel of the new frame would cost it. One cut, of the window around the objects, then decides.
#include "tracker.hpp"

#include <fmt/format.h>

#include "cutter.hpp"
#include "mending.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"
#include "task.hpp"

namespace mrfcut::detail::segmentation {
namespace {

ClassPlane plane_of(const Image& frame, std::span<const SeedClass> classes) {
  ClassPlane plane({0, 0, frame.width, frame.height});
  std::ranges::copy(classes, plane.values.begin());
  return plane;
}

/// The part of the background that matters: that around the objects, seen at their scale.
Extent surroundings(std::span<const Extent> objects, const Window& frame) {
  constexpr int least_margin = 16;
  Extent all;
  for (const Extent& object : objects) {
    all.box = all.box.joined(object.box.grown(least_margin + static_cast<int>(object.thickness / 3)));
    all.thickness = std::max(all.thickness, object.thickness);
  }
  all.box = all.box.within(frame);
  return all;
}

/// By pixel of the last plane's window, and by label.
std::vector<std::int16_t> integer_costs(const std::vector<Plane<float>>& costs) {
  const int class_count = static_cast<int>(costs.size());
  Plane<float> lowest = costs.back();
  for (const Plane<float>& plane : costs)
    plane.window.for_each([&](int x, int y) { lowest(x, y) = std::min(lowest(x, y), plane(x, y)); });
  std::vector<std::int16_t> table(lowest.values.size() * class_count, infinity<std::int16_t>);
  for (int own = 1; own <= class_count; ++own) {
    const Plane<float>& plane = costs[own - 1];
    const int label = label_of(static_cast<SeedClass>(own), class_count);
    plane.window.for_each([&](int x, int y) {
      const float cost =
          std::min<float>(cost_unit * (plane(x, y) - lowest(x, y)) + 0.5F, infinity<std::int16_t>);
      table[lowest.index(x, y) * class_count + label] = static_cast<std::int16_t>(cost);
    });
  }
  return table;
}

void check_objects(const Image& frame, const Seeds& objects, int class_count) {
  if (frame.depth > 1)
    throw Unsupported(fmt::format("tracking takes pictures, not volumes of {}", frame.size_text()));
  if (objects.classes.empty() || std::ranges::find(objects.classes, no_class) != objects.classes.end())
    throw InvalidInput("tracking needs a class for every pixel of the frame, as decode_objects() gives them");
  if (class_count == 2) require_classes(objects.classes, class_count, objects, " in the mask");
  if (std::ranges::find(objects.classes, class_count) == objects.classes.end())
    throw InvalidInput(fmt::format("no pixel of the mask has class {}, the background", class_count));
}

}  // namespace

Tracker::Tracker(const Image& frame, const Seeds& objects, SegmentOptions options, ColourScale scale)
    : options_(std::move(options)), scale_(scale), paints_(objects.paints) {
  const int class_count = std::max(highest_class(objects.classes), static_cast<int>(paints_.size()));
  check_objects(frame, objects, class_count);
  // The window moves from cut to cut, so no flow could be kept.
  options_.minimize.resources.reuse = false;
  frame_ = pyramid_of(Colours{frame, scale_});
  classes_ = pyramid_of(plane_of(frame, objects.classes));
  std::vector<Extent> extents = extents_of(classes_[0], class_count);
  extents.back() = surroundings(std::span(extents).subspan(1, class_count - 1), classes_[0].window);
  thickness_ = extents.back().thickness;
  for (int own = 1; own <= class_count; ++own)
    layers_.emplace_back(static_cast<SeedClass>(own)).trust(frame_[0], classes_[0], extents[own].box);
}

Segmentation Tracker::uncut() const {
  Segmentation result{classes_[0].values, background(), 0, {}};
  std::ranges::replace(result.classes, no_class, background());
  result.last_cut.lower_bound = 0;
  Summary& summary = result.last_cut.summary;
  summary.moves = "cut";
  summary.solver = "none";
  summary.optimal = true;
  return result;
}

Segmentation Tracker::next(const Image& frame, const Seeds& seeds) {
  const ClassPlane seeded = classes_of(frame, seeds);
  std::vector<Channels> later = pyramid_of(Colours{frame, scale_});
  Segmentation result = uncut();
  // A repeated frame brings no news, and leaves the objects their speeds.
  if (!std::ranges::equal(later[0], frame_[0], {}, &Plane<float>::values, &Plane<float>::values)) {
    std::ranges::fill(result.classes, background());
    cut(frame, layer_costs({frame_, later, classes_}), result);
  }
  if (!seeded.values.empty()) correct(frame, later[0], seeded, result);
  frame_ = std::move(later);
  ClassPlane classes = plane_of(frame, result.classes);
  // A part that seeds have removed is not hidden, and must not come back.
  for (Layer& layer : layers_) {
    if (!seeded.values.empty()) layer.forget();
    layer.withhold(classes, background());
  }
  classes_ = pyramid_of(std::move(classes));
  return result;
}

/// Seeds were decoded on their own, so their classes are matched to the mask's by their paints.
ClassPlane Tracker::classes_of(const Image& frame, const Seeds& seeds) const {
  if (seeds.classes.empty()) return {};
  ClassPlane plane = plane_of(frame, seeds.classes);
  std::array<bool, 256> used{};
  for (const SeedClass seed : seeds.classes) used[seed] = true;
  std::array<SeedClass, 256> class_of{};
  std::vector<int> others;
  bool any_object_matched = false;
  for (int seed = 1; seed < std::ssize(used); ++seed) {
    if (!used[seed]) continue;
    const auto paint = seed <= std::ssize(seeds.paints) ? seeds.paints[seed - 1] : std::nullopt;
    const auto found = paint ? std::ranges::find(paints_, paint_numbered(*paint, paints_)) : paints_.end();
    if (found == paints_.end()) others.push_back(seed);
    class_of[seed] =
        found == paints_.end() ? background() : static_cast<SeedClass>(found - paints_.begin() + 1);
    any_object_matched |= class_of[seed] != background();
  }
  const bool need_no_matching =
      background() == background_class && (!any_object_matched || seeds.paints == Paints{grey(1), grey(2)});
  if (seeds.paints.empty() || paints_.empty() || need_no_matching) {
    if (const int highest = highest_class(seeds.classes); highest > background())
      throw InvalidInput(
          fmt::format("the seeds have {} classes, but the mask has {}", highest, background()));
    return plane;
  }
  if (others.size() > 1) {
    throw InvalidInput(
        fmt::format("mark objects as the mask does ({}) and the background with one other paint, but the "
                    "seeds have {} others",
                    describe_paints({.paints = paints_}), others.size()));
  }
  for (SeedClass& seed : plane.values) seed = class_of[seed];
  return plane;
}

std::vector<Plane<float>> Tracker::layer_costs(const FramePair& frames) {
  const Window& whole = classes_[0].window;
  std::vector<Extent> objects = extents_of(classes_[0], background());
  objects = {objects.begin() + 1, objects.end() - 1};
  for (std::size_t index = 0; index < objects.size(); ++index)
    objects[index] = layers_[index].move(frames, objects[index]);
  const Extent around = surroundings(objects, whole);
  if (around.box.empty()) return {};
  layers_.back().move(frames, around);
  std::vector<Plane<float>> costs;
  Window all;
  for (Layer& object : std::span(layers_).first(objects.size()))
    all = all.joined(costs.emplace_back(object.object_costs(frames, layers_.back(), options_)).window);
  if (all.empty()) return {};
  costs.push_back(layers_.back().background_costs(frames, all.grown(edge_reach).within(whole),
                                                  std::span(layers_).first(objects.size()), options_));
  return costs;
}

void Tracker::correct(const Image& frame, const Channels& colours, const ClassPlane& seeds,
                      Segmentation& result) {
  constexpr float least_reach = 20;
  Densities trusted;
  for (const Layer& layer : layers_)
    trusted.push_back(fit_density(layer.trusted(), frame.channels, options_));
  const float reach = least_reach + 2 * thickness_;
  cut(frame, correction_costs(colours, plane_of(frame, result.classes), seeds, trusted, reach, options_),
      result);
  for (Layer& layer : layers_) layer.trust(colours, seeds, seeds.window);
}

void Tracker::cut(const Image& frame, const std::vector<Plane<float>>& costs, Segmentation& result) const {
  if (costs.empty()) return;
  const Window& window = costs.back().window;
  const Image part = cropped(frame, {{window.left, window.top, 0}, {window.right, window.bottom, 1}});
  const Colours colours{part, scale_};
  SegmentOptions options = options_;
  // The prior does much of the smoothing, and the default weight of a photo would shrink a thin object away.
  constexpr float most_smoothness = 10;
  if (options.smoothness == SegmentOptions{}.smoothness)
    options.smoothness = std::min(most_smoothness, thickness_ / 4);
  const Boundary boundary(colours, options);
  Cutter cutter(boundary.grid(), background(), boundary.weights(colours), options.minimize);
  cutter.set_costs(integer_costs(costs));
  Segmentation inner;
  inner.last_cut = std::move(result.last_cut);
  cutter.cut(inner);
  for (int y = window.top; y < window.bottom; ++y)
    std::copy_n(&inner.classes[part.index(0, y - window.top)], part.width,
                &result.classes[frame.index(window.left, y)]);
  result.last_cut = std::move(inner.last_cut);
  ++result.cuts;
}

}  // namespace mrfcut::detail::segmentation
