// The costs of one layer in a new frame. Its colours are modelled once as a whole and once tile by tile,
// since an object often shares colours with distant background but seldom with what lies right beside it. Its
// last mask, moved, is the prior, and counts most where the moved picture agrees with the new one.
#include "layer.hpp"

#include <numeric>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int samples_of_one_frame = 1024;
constexpr int samples_of_a_tile = 128;
constexpr int fewest_samples_of_a_tile = 10;
constexpr int components_of_a_tile = 3;
constexpr int smallest_tile = 10;
constexpr float weight_of_a_tile = 0.4F;

// These are in nats.
constexpr float largest_objection_of_a_tile = 2;
constexpr float reward_of_agreeing = 3;
constexpr float cost_of_straying = 1.5F;  // For each slack beyond the moved mask, up to one of the next two.
constexpr float cost_of_appearing = 6;
constexpr float cost_of_reappearing = 2;
constexpr float cost_of_hiding = 2;  // Of the background, deep within a moved mask.

/// The difference of scaled colours at which two frames agree by half.
constexpr float usual_misfit = 6;
constexpr float slacks_of_margin = 8;
constexpr int frames_remembered = 12;
/// An object that is being hidden must not seem to get finer, so its thickness falls at most to this share a
/// frame.
constexpr float thickness_kept = 0.9F;

/// How far a boundary may be from where the motion put it, in pixels.
float slack_of(const Extent& extent) { return 1 + extent.thickness / 50; }

Window shifted(const Window& window, Shift shift) {
  return window.shifted(static_cast<int>(std::lround(shift.x)), static_cast<int>(std::lround(shift.y)));
}

/// Each value becomes the mean of three by three.
void blur(Plane<float>& plane) {
  const Window& window = plane.window;
  Plane<float> rows(window);
  window.for_each(
      [&](int x, int y) { rows(x, y) = plane.nearest(x, y - 1) + plane(x, y) + plane.nearest(x, y + 1); });
  window.for_each([&](int x, int y) {
    plane(x, y) = (rows.nearest(x - 1, y) + rows(x, y) + rows.nearest(x + 1, y)) / 9;
  });
}

/// The earlier frame, moved onto the later.
struct Moved {
  Plane<float> shares;     ///< How much of each pixel had the class.
  Plane<float> agreement;  ///< 1 where the two frames are alike, and near 0 where they are not.
};

Moved move_frame(const FramePair& frames, SeedClass own, const Window& window, const Motion& back) {
  const ClassPlane& classes = frames.classes[0];
  const Channels& earlier = frames.earlier[0];
  const Channels& later = frames.later[0];
  Plane<float> shares(window);
  Plane<float> misfits(window);
  parallel_for(window.top, window.bottom, pixels_for_each_task / window.width(), [&](int begin, int end) {
    Window{window.left, begin, window.right, end}.for_each([&](int x, int y) {
      const Shift here{static_cast<float>(x), static_cast<float>(y)};
      const Shift from = here + back.at(here.x, here.y);
      const Between source(classes.window, from.x, from.y);
      shares(x, y) = source.blend([&](std::size_t at) { return classes.values[at] == own ? 1.0F : 0.0F; });
      float misfit = 0;
      for (std::size_t channel = 0; channel < later.size(); ++channel)
        misfit += std::abs(source.of(earlier[channel]) - later[channel](x, y));
      misfits(x, y) = misfit;
    });
  });
  blur(misfits);
  const float gain = 1 / (usual_misfit * static_cast<float>(later.size()));
  for (float& value : misfits.values) value = 1 / (1 + value * gain * value * gain);
  return {std::move(shares), std::move(misfits)};
}

/// How far two motions differ, wherever there is a share.
Plane<float> speeds_against(const Motion& own, const Motion& other, const Plane<float>& shares) {
  Plane<float> speeds(shares.window);
  shares.window.for_each([&](int x, int y) {
    const Shift here{static_cast<float>(x), static_cast<float>(y)};
    if (shares(x, y) > 0) speeds(x, y) = (own.at(here.x, here.y) - other.at(here.x, here.y)).length();
  });
  return speeds;
}

float weighted_mean(const Plane<float>& plane, const Plane<float>& weights) {
  const double sum =
      std::inner_product(plane.values.begin(), plane.values.end(), weights.values.begin(), 0.0);
  return static_cast<float>(
      sum / std::max(std::accumulate(weights.values.begin(), weights.values.end(), 0.0), 1.0));
}

/// Without a density, all colours are strange.
Plane<float> colour_costs(const Density* density, const Channels& frame, const Window& window) {
  Plane<float> costs(window, cost_of_strange_colour(static_cast<int>(frame.size())));
  if (density == nullptr) return costs;
  std::vector<float> planes(frame.size() * batch_size);
  std::array<float, batch_size> batch{};
  for (int y = window.top; y < window.bottom; ++y) {
    for (int x = window.left; x < window.right; x += batch_size) {
      const int count = std::min(batch_size, window.right - x);
      for (std::size_t channel = 0; channel < frame.size(); ++channel)
        std::copy_n(&frame[channel](x, y), count, &planes[channel * batch_size]);
      density->costs(planes.data(), count, batch.data());
      std::copy_n(batch.begin(), count, &costs(x, y));
    }
  }
  return costs;
}

}  // namespace

Samples sample_within(const Channels& frame, const ClassPlane& classes, const Window& window,
                      SeedClass wanted, int most) {
  std::vector<std::size_t> pixels;
  const Window seen = window.within(classes.window);
  pixels.resize(seen.size());
  std::size_t count = 0;
  seen.for_each([&](int x, int y) {
    pixels[count] = classes.index(x, y);
    count += classes(x, y) == wanted ? 1 : 0;
  });
  pixels.resize(count);
  const std::size_t picks = std::min<std::size_t>(pixels.size(), most);
  Samples samples;
  for (std::size_t pick = 0; pick < picks; ++pick) {
    const std::size_t pixel = pixels[spread(pick, picks, pixels.size())];
    for (const Plane<float>& channel : frame) samples.push_back(channel.values[pixel]);
  }
  return samples;
}

void keep_every_other(Samples& samples, std::size_t channels) {
  const std::size_t kept = samples.size() / channels / 2 * channels;
  for (std::size_t index = 0; index < kept; ++index)
    samples[index] = samples[index + index / channels * channels];
  samples.resize(kept);
}

void Layer::trust(const Channels& frame, const ClassPlane& classes, const Window& window) {
  const Samples more = sample_within(frame, classes, window, own_, samples_of_one_frame);
  if (trusted_.size() > 4 * samples_of_one_frame * frame.size()) keep_every_other(trusted_, frame.size());
  trusted_.insert(trusted_.end(), more.begin(), more.end());
}

void Layer::withhold(ClassPlane& classes, SeedClass background) const {
  memory_.window.within(classes.window).for_each([&](int x, int y) {
    if (memory_(x, y) > 0 && classes(x, y) == background) classes(x, y) = no_class;
  });
}

Extent Layer::move(const FramePair& frames, const Extent& extent) {
  extent_ = {extent.box, std::max(extent.thickness, thickness_kept * extent_.thickness)};
  const Shift expected = memory_.window.empty() ? motion_.overall : velocity_;
  motion_ = extent.box.empty() ? uniform_motion(expected) : estimate_motion(frames, own_, extent_, expected);
  return {extent.box.empty() ? memory_.window : extent.box, extent_.thickness};
}

void Layer::remember(const ClassPlane& classes) {
  Window box = extent_.box;
  memory_.window.for_each([&](int x, int y) {
    if (memory_(x, y) > 1) box = box.joined({x, y, x + 1, y + 1});
  });
  Plane<std::uint8_t> memory(box.within(classes.window));
  memory.window.for_each([&](int x, int y) {
    const int left = memory_.window.holds(x, y) ? std::max(memory_(x, y) - 1, 0) : 0;
    memory(x, y) = static_cast<std::uint8_t>(classes(x, y) == own_ ? frames_remembered : left);
  });
  // What is left in sight of an object seems to lag, since its front keeps vanishing.
  const auto in_sight = static_cast<float>(std::ranges::count(memory.values, frames_remembered));
  const auto in_all = static_cast<float>(std::ssize(memory.values) - std::ranges::count(memory.values, 0));
  const float share = in_sight / std::max(in_all, 1.0F);
  velocity_ = velocity_ + (motion_.overall - velocity_) * std::clamp(2 * share - 1, 0.0F, 1.0F);
  memory.window = shifted(memory.window, velocity_);
  memory_ = std::move(memory);
}

Plane<float> Layer::object_costs(const FramePair& frames, const Layer& background,
                                 const SegmentOptions& options) {
  remember(frames.classes[0]);
  const float slack = slack_of(extent_);
  const Window window = motion_.moved(extent_.box)
                            .joined(memory_.window)
                            .grown(static_cast<int>(slacks_of_margin * slack))
                            .within(frames.classes[0].window);
  shares_ = {};
  if (window.empty()) return {};
  const Motion back = motion_.reversed(window);
  Plane<float> costs = costs_of_colours(frames, window, back, options);
  Moved moved = move_frame(frames, own_, window, back);
  shares_ = std::move(moved.shares);
  const Plane<float> distances = distances_to(shares_, /*above=*/true);
  const Plane<float> speeds = speeds_against(back, background.motion_.reversed(window), shares_);
  const float usual_speed = weighted_mean(speeds, shares_);
  apartness_ = std::min(usual_speed / slack, 1.0F);
  window.for_each([&](int x, int y) {
    const bool remembered = memory_.window.holds(x, y) && memory_(x, y) > 0;
    costs(x, y) += std::min(cost_of_straying * distances(x, y) / slack,
                            remembered ? cost_of_reappearing : cost_of_appearing);
    // What stays behind with the background was likely taken by mistake, and would grow into a trail.
    const float lag = 2 * speeds(x, y) < usual_speed ? apartness_ * (1 - 2 * speeds(x, y) / usual_speed) : 0;
    // A part that was lost, but still moves with the object, is won back.
    const float claim = shares_(x, y) * (1 - lag) + (remembered ? apartness_ * (1 - shares_(x, y)) : 0);
    costs(x, y) -= reward_of_agreeing * moved.agreement(x, y) * claim;
  });
  return costs;
}

Plane<float> Layer::background_costs(const FramePair& frames, const Window& window,
                                     std::span<const Layer> objects, const SegmentOptions& options) const {
  const Motion back = motion_.reversed(window);
  Plane<float> costs = costs_of_colours(frames, window, back, options);
  const Moved moved = move_frame(frames, own_, window, back);
  Plane<float> covered(window);
  // Agreeing also speaks for the background where an object was, if that object moves in another way.
  Plane<float> claims = moved.shares;
  for (const Layer& object : objects) {
    object.shares_.window.for_each([&](int x, int y) {
      covered(x, y) += object.shares_(x, y);
      claims(x, y) += (1 - claims(x, y)) * object.apartness_;
    });
  }
  // The background lies wherever the objects do not, so it pays nothing for what they uncover.
  const Plane<float> depths = distances_to(covered, /*above=*/false);
  const float slack = slack_of(extent_);
  window.for_each([&](int x, int y) {
    costs(x, y) += std::min(depths(x, y) / slack, cost_of_hiding) -
                   reward_of_agreeing * moved.agreement(x, y) * claims(x, y);
  });
  return costs;
}

Plane<float> Layer::costs_of_colours(const FramePair& frames, const Window& window, const Motion& back,
                                     const SegmentOptions& options) const {
  const Channels& earlier = frames.earlier[0];
  const int channels = static_cast<int>(earlier.size());
  Samples samples = sample_within(earlier, frames.classes[0], extent_.box, own_, samples_of_one_frame);
  samples.insert(samples.end(), trusted_.begin(), trusted_.end());
  Plane<float> costs = colour_costs(fit_density(samples, channels, options).get(), frames.later[0], window);

  SegmentOptions tile_options = options;
  tile_options.components = std::min(options.components, components_of_a_tile);
  // A tile's few samples would not fill more bins than the default, which take long to blur.
  if (options.bins > 16) tile_options.bins.reset();
  const int side = smallest_tile + static_cast<int>(extent_.thickness / 4);
  const int columns = (window.width() + side - 1) / side;
  const int tiles = columns * ((window.height() + side - 1) / side);
  for_each_index(tiles, /*grain=*/8, [&](int index) {
    const Window tile = Window{0, 0, side, side}.shifted(window.left + index % columns * side,
                                                         window.top + index / columns * side);
    const Shift shift = back.at(static_cast<float>(tile.left + tile.right) / 2,
                                static_cast<float>(tile.top + tile.bottom) / 2);
    Samples near = sample_within(earlier, frames.classes[0], shifted(tile, shift).grown(side / 2), own_,
                                 samples_of_a_tile);
    if (std::ssize(near) < fewest_samples_of_a_tile * channels) near.clear();
    const Plane<float> local =
        colour_costs(fit_density(near, channels, tile_options).get(), frames.later[0], tile.within(window));
    local.window.for_each([&](int x, int y) {
      costs(x, y) += weight_of_a_tile * std::min(local(x, y) - costs(x, y), largest_objection_of_a_tile);
    });
  });
  return costs;
}

}  // namespace mrfcut::detail::segmentation
