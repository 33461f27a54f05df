// A tracker has learnt its own mistakes, so a stroke that merely binds its pixels would leave a hole of its
// own size. Here each stroke that contradicts the result spreads, along shortest paths, over the pixels that
// look more like it than like the trusted colours of their class. The next cut may change those, and no
// others.
#include "mending.hpp"

#include <queue>
#include <tuple>

namespace mrfcut::detail::segmentation {
namespace {

/// In nats: how much the colours along one path may speak against a stroke, and those of one pixel for or
/// against it.
constexpr float patience = 12;
constexpr float largest_lead = 4;
/// A colour that fits both classes alike counts this much against the stroke.
constexpr float doubt = 0.5F;

/// A click of a few pixels is widened, and gets few components, or its colours would be far too narrow.
std::unique_ptr<Density> density_of_seeds(const Channels& frame, const ClassPlane& seeds, SeedClass own,
                                          SegmentOptions options) {
  constexpr int samples_of_a_component = 50;
  constexpr int widening = 3;
  const int channels = static_cast<int>(frame.size());
  Samples samples = sample_within(frame, seeds, seeds.window, own, samples_wanted(options));
  if (!samples.empty() && std::ssize(samples) < samples_of_a_component / 2 * channels) {
    ClassPlane wider(seeds.window);
    seeds.window.for_each([&](int x, int y) {
      if (seeds(x, y) != own) return;
      Window{x, y, x + 1, y + 1}.grown(widening).within(seeds.window).for_each([&](int near_x, int near_y) {
        wider(near_x, near_y) = own;
      });
    });
    samples = sample_within(frame, wider, seeds.window, own, samples_wanted(options));
  }
  options.components =
      std::min(options.components, 1 + static_cast<int>(samples.size()) / channels / samples_of_a_component);
  return fit_density(samples, channels, options);
}

/// How much better each pixel's colour fits its own class than the class of some seeds, with their colours.
class Leads {
 public:
  Leads(const Channels& frame, const ClassPlane& classes, const ClassPlane& seeds, const Densities& trusted,
        const SegmentOptions& options)
      : frame_(frame), classes_(classes), trusted_(trusted), planes_(frame.size() * batch_size) {
    for (std::size_t own = 1; own <= trusted.size(); ++own)
      seeded_.push_back(density_of_seeds(frame, seeds, static_cast<SeedClass>(own), options));
  }

  float over(SeedClass seed, int x, int y) {
    for (std::size_t channel = 0; channel < frame_.size(); ++channel)
      planes_[channel * batch_size] = frame_[channel](x, y);
    const float seeds_cost = std::min(cost(seeded_[seed - 1].get()), cost(trusted_[seed - 1].get()));
    return std::clamp(seeds_cost - cost(trusted_[classes_(x, y) - 1].get()), -largest_lead, largest_lead);
  }

 private:
  float cost(const Density* density) {
    if (density == nullptr) return cost_of_strange_colour(static_cast<int>(frame_.size()));
    density->costs(planes_.data(), 1, costs_.data());
    return costs_[0];
  }

  const Channels& frame_;
  const ClassPlane& classes_;
  const Densities& trusted_;
  Densities seeded_;
  std::vector<float> planes_;
  std::array<float, batch_size> costs_{};
};

struct Path {
  float length;  // Paths end at 1.
  int x;
  int y;
  SeedClass seed;
  bool contradicts;  // A seed that agrees stays within its class, where it bars the others' way.

  bool operator>(const Path& other) const {
    return std::tie(length, y, x, seed) > std::tie(other.length, other.y, other.x, other.seed);
  }
};

/// The class of the seed that reaches each pixel first, by Dijkstra's algorithm.
ClassPlane spread_seeds(const ClassPlane& classes, const ClassPlane& seeds, Leads& leads, float reach) {
  ClassPlane reached(classes.window);
  Plane<float> lengths(classes.window, 1);
  std::priority_queue<Path, std::vector<Path>, std::greater<>> paths;
  classes.window.for_each([&](int x, int y) {
    if (seeds(x, y) == no_class) return;
    lengths(x, y) = 0;
    paths.push({0, x, y, seeds(x, y), seeds(x, y) != classes(x, y)});
  });
  while (!paths.empty()) {
    const Path path = paths.top();
    paths.pop();
    if (reached(path.x, path.y) != no_class) continue;
    reached(path.x, path.y) = path.seed;
    Window{path.x - 1, path.y - 1, path.x + 2, path.y + 2}.within(classes.window).for_each([&](int x, int y) {
      const bool foreign = classes(x, y) != path.seed;
      float length = path.length +
                     Shift{static_cast<float>(x - path.x), static_cast<float>(y - path.y)}.length() / reach;
      if (foreign != path.contradicts || length >= lengths(x, y)) return;
      if (foreign) length += std::max(leads.over(path.seed, x, y) + doubt, 0.0F) / patience;
      if (length >= lengths(x, y)) return;
      lengths(x, y) = length;
      paths.push({length, x, y, path.seed, path.contradicts});
    });
  }
  return reached;
}

}  // namespace

std::vector<Plane<float>> correction_costs(const Channels& frame, const ClassPlane& classes,
                                           const ClassPlane& seeds, const Densities& trusted, float reach,
                                           const SegmentOptions& options) {
  Leads leads(frame, classes, seeds, trusted, options);
  const ClassPlane reached = spread_seeds(classes, seeds, leads, reach);
  const auto is_disputed = [&](int x, int y) {
    return reached(x, y) != no_class && reached(x, y) != classes(x, y);
  };
  Window window;
  classes.window.for_each([&](int x, int y) {
    if (is_disputed(x, y)) window = window.joined({x, y, x + 1, y + 1});
  });
  if (window.empty()) return {};
  window = window.grown(edge_reach).within(classes.window);
  std::vector<Plane<float>> costs(trusted.size(), Plane<float>(window, infinity<float>));
  window.for_each([&](int x, int y) {
    const bool seeded = seeds(x, y) != no_class;
    costs[(seeded ? seeds : classes)(x, y) - 1](x, y) = 0;
    if (!seeded && is_disputed(x, y)) costs[reached(x, y) - 1](x, y) = leads.over(reached(x, y), x, y);
  });
  return costs;
}

}  // namespace mrfcut::detail::segmentation
