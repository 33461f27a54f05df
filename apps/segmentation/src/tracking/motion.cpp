// The motion of one class between two frames. A search on a coarse level finds the shift of the whole class.
// From there down, small patches each take the best shift among their neighbours' and refine it by the steps
// of Lucas and Kanade (1981). Only the class's own pixels are compared, so an object and its background do
// not blur each other's motion at the boundary, where it matters most.
#include "motion.hpp"

#include <array>
#include <numeric>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int side = 8;  // Of a patch.
constexpr int node_step = 4;
constexpr int fewest_pixels = 6;  // Of the class, in a patch that is matched.
/// A larger difference of scaled colours counts no more: the pixel may be hidden.
constexpr float largest_difference = 40;
/// Added to each pixel's squared slope, so that a flat patch stays where it is.
constexpr float damping = 2;
/// A misfit grows by these shares for each pixel between a shift and the expected one: of a class, and of a
/// patch.
constexpr float penalty_of_surprise = 0.04F;
constexpr float penalty_of_deviating = 0.1F;
/// The class is at most so thick on the first level that is matched, and on the last.
constexpr float coarsest_thickness = 16;
constexpr float finest_thickness = 80;
constexpr int reach_of_a_patch = 2;  // On the first level.

using Block = std::array<float, side * side>;

/// Sums `term(i)` over a block, column by column so that it is vectorised.
template <class Term>
float sum_of(const Term& term) {
  std::array<float, side> sums{};
  for (int row = 0; row < side * side; row += side) {
    for (int column = 0; column < side; ++column) sums[column] += term(row + column);
  }
  return std::accumulate(sums.begin(), sums.end(), 0.0F);
}

/// Interpolates a block from the pixels at `first` and beyond.
Block interpolated(const float* first, std::ptrdiff_t stride, float across, float down) {
  std::array<float, (side + 1) * side> rows;
  for (int row = 0; row <= side; ++row, first += stride) {
    for (int i = 0; i < side; ++i) rows[row * side + i] = first[i] + across * (first[i + 1] - first[i]);
  }
  Block block;
  for (int i = 0; i < side * side; ++i) block[i] = rows[i] + down * (rows[i + side] - rows[i]);
  return block;
}

Block block_at(const Plane<float>& plane, float left, float top) {
  const int x = static_cast<int>(std::floor(left));
  const int y = static_cast<int>(std::floor(top));
  const float across = left - static_cast<float>(x);
  const float down = top - static_cast<float>(y);
  if (plane.window.holds(x, y) && plane.window.holds(x + side, y + side))
    return interpolated(&plane(x, y), plane.window.width(), across, down);
  std::array<float, (side + 1) * (side + 1)> padded;
  for (int row = 0; row <= side; ++row) {
    for (int i = 0; i <= side; ++i) padded[row * (side + 1) + i] = plane.nearest(x + i, y + row);
  }
  return interpolated(padded.data(), side + 1, across, down);
}

/// One level of a pair of frames, and the class in hand.
struct Level {
  const Channels& earlier;
  const Channels& later;
  const ClassPlane& classes;
  SeedClass wanted;
};

/// The pixels of a class around a node, and how well they fit the later frame.
class Patch {
 public:
  explicit Patch(const Level& level) : level_(level), channels_(level.earlier.size()) {}

  /// False if it holds too little of the class.
  bool load(int node_x, int node_y) {
    const int left = node_x * node_step - side / 2;
    const int top = node_y * node_step - side / 2;
    corner_ = {static_cast<float>(left), static_cast<float>(top)};
    weights_.fill(0);
    Window{left, top, left + side, top + side}.within(level_.classes.window).for_each([&](int x, int y) {
      weights_[(y - top) * side + x - left] = level_.classes(x, y) == level_.wanted ? 1 : 0;
    });
    count_ = sum_of([&](int i) { return weights_[i]; });
    if (count_ < fewest_pixels) return false;
    count_ *= static_cast<float>(channels_.size());
    xx_ = yy_ = damping * count_;
    xy_ = 0;
    for (std::size_t index = 0; index < channels_.size(); ++index)
      load(level_.earlier[index], channels_[index]);
    return true;
  }

  /// The mean difference of colours.
  float misfit(Shift shift) const {
    float sum = 0;
    for (std::size_t index = 0; index < channels_.size(); ++index) {
      const Block change = differences(index, shift);
      sum += sum_of([&](int i) { return weights_[i] * std::abs(change[i]); });
    }
    return sum / count_;
  }

  /// One step of Gauss and Newton.
  Shift refined(Shift shift) const {
    Shift pull;
    for (std::size_t index = 0; index < channels_.size(); ++index) {
      const Block change = differences(index, shift);
      pull.x += sum_of([&](int i) { return channels_[index].slope_x[i] * change[i]; });
      pull.y += sum_of([&](int i) { return channels_[index].slope_y[i] * change[i]; });
    }
    const Shift step =
        Shift{yy_ * pull.x - xy_ * pull.y, xx_ * pull.y - xy_ * pull.x} * (1 / (xx_ * yy_ - xy_ * xy_));
    return shift - step * (1 / std::max(1.0F, step.length() / 2));
  }

  bool leaves_frame(Shift shift) const {
    const Shift centre = corner_ + shift;
    return !level_.classes.window.grown(1).holds(static_cast<int>(centre.x) + side / 2,
                                                 static_cast<int>(centre.y) + side / 2);
  }

 private:
  struct Channel {
    Block values;
    Block slope_x;  // The slopes are 0 beyond the class.
    Block slope_y;
  };

  void load(const Plane<float>& plane, Channel& own) {
    own.values = block_at(plane, corner_.x, corner_.y);
    const auto slope = [&](Shift step, Block& out) {
      const Block ahead = block_at(plane, corner_.x + step.x, corner_.y + step.y);
      const Block behind = block_at(plane, corner_.x - step.x, corner_.y - step.y);
      for (int i = 0; i < side * side; ++i) out[i] = weights_[i] * (ahead[i] - behind[i]) / 2;
    };
    slope({1, 0}, own.slope_x);
    slope({0, 1}, own.slope_y);
    xx_ += sum_of([&](int i) { return own.slope_x[i] * own.slope_x[i]; });
    xy_ += sum_of([&](int i) { return own.slope_x[i] * own.slope_y[i]; });
    yy_ += sum_of([&](int i) { return own.slope_y[i] * own.slope_y[i]; });
  }

  Block differences(std::size_t index, Shift shift) const {
    Block block = block_at(level_.later[index], corner_.x + shift.x, corner_.y + shift.y);
    for (int i = 0; i < side * side; ++i) {
      const float change = block[i] - channels_[index].values[i];
      const float raised = change > -largest_difference ? change : -largest_difference;
      block[i] = raised < largest_difference ? raised : largest_difference;
    }
    return block;
  }

  const Level& level_;
  std::vector<Channel> channels_;
  Block weights_{};
  Shift corner_;
  float count_ = 0;
  float xx_ = 0;
  float xy_ = 0;
  float yy_ = 0;
};

/// The whole shift that fits a sample of the class best.
Shift search_shift(const Level& level, const Window& box, Shift expected) {
  constexpr int reach = 20;
  constexpr std::size_t most_points = 200;
  std::vector<std::array<int, 2>> all;
  box.for_each([&](int x, int y) {
    if (level.classes(x, y) == level.wanted) all.push_back({x, y});
  });
  std::vector<std::array<int, 2>> points(std::min(all.size(), most_points));
  for (std::size_t pick = 0; pick < points.size(); ++pick)
    points[pick] = all[spread(pick, points.size(), all.size())];

  const Window shifts = Window{0, 0, 1, 1}.grown(reach);
  const int centre_x = static_cast<int>(std::lround(expected.x));
  const int centre_y = static_cast<int>(std::lround(expected.y));
  Plane<float> sums(shifts);
  Plane<float> counts(shifts);
  for (const auto& point : points) {
    const int x = point[0] + centre_x;
    const int y = point[1] + centre_y;
    const Window seen =
        shifts.within({-x, -y, level.classes.window.right - x, level.classes.window.bottom - y});
    for (std::size_t index = 0; index < level.earlier.size(); ++index) {
      const float own = level.earlier[index](point[0], point[1]);
      seen.for_each([&](int dx, int dy) {
        const float change = std::abs(level.later[index](x + dx, y + dy) - own);
        sums(dx, dy) += change < largest_difference ? change : largest_difference;
        counts(dx, dy) += 1;
      });
    }
  }
  // So many more pixels are taken not to fit, lest a shift win by the few that it leaves within the frame.
  const float doubt = static_cast<float>((points.size() + 1) * level.earlier.size()) / 10;
  Shift best = expected;
  float lowest = infinity<float>;
  shifts.for_each([&](int dx, int dy) {
    const Shift shift{static_cast<float>(centre_x + dx), static_cast<float>(centre_y + dy)};
    const float misfit = (sums(dx, dy) + doubt * largest_difference) / (counts(dx, dy) + doubt);
    const float cost = (misfit + 1) * (1 + penalty_of_surprise * (shift - expected).length());
    if (cost < lowest) {
      lowest = cost;
      best = shift;
    }
  });
  return best;
}

Shift median_of(std::vector<Shift>& shifts) {
  const auto middle = shifts.begin() + std::ssize(shifts) / 2;
  std::ranges::nth_element(shifts, middle, {}, &Shift::x);
  const float x = middle->x;
  std::ranges::nth_element(shifts, middle, {}, &Shift::y);
  return {x, middle->y};
}

/// The shifts of the nodes of one level, in its own pixels.
class Field {
 public:
  Field(const Window& box, float scale, const Motion& coarser)
      : shifts_(box.halved(2).grown(1)),
        measured_(shifts_.window),
        scale_(scale),
        overall_(coarser.overall * (1 / scale)) {
    static_assert(node_step == 1 << 2);
    const float spacing = node_step * scale;
    shifts_.window.for_each([&](int x, int y) {
      shifts_(x, y) =
          coarser.at(static_cast<float>(x) * spacing, static_cast<float>(y) * spacing) * (1 / scale);
    });
  }

  /// Each patch also tries whole shifts within `reach` of its first.
  void match(const Level& level, int reach) {
    const Plane<Shift> first = shifts_;
    parallel_for(first.window.top, first.window.bottom, 4, [&](int begin, int end) {
      Patch patch(level);
      Window{first.window.left, begin, first.window.right, end}.for_each([&](int x, int y) {
        if (!patch.load(x, y) || patch.leaves_frame(first(x, y))) return;
        shifts_(x, y) = best_shift(patch, first, x, y, reach);
        measured_(x, y) = 1;
      });
    });
  }

  /// Takes medians among measured neighbours, and continues them outwards, ring by ring.
  Motion smoothed() && {
    std::vector<Shift> all;
    for (std::size_t node = 0; node < shifts_.values.size(); ++node) {
      if (measured_.values[node] != 0) all.push_back(shifts_.values[node]);
    }
    if (!all.empty()) overall_ = median_of(all);
    take_medians(/*of_measured=*/true);
    for (int ring = 0; ring < 3; ++ring) take_medians(/*of_measured=*/false);
    for (Shift& shift : shifts_.values) shift = shift * scale_;
    return {std::move(shifts_), node_step * scale_, overall_ * scale_};
  }

 private:
  Shift best_shift(const Patch& patch, const Plane<Shift>& first, int x, int y, int reach) const {
    const Shift start = first(x, y);
    Shift best = start;
    float lowest = patch.misfit(start) + 1;
    const auto offer = [&](Shift shift) {
      const float penalty = 1 + penalty_of_deviating * (shift - start).length();
      const float cost = penalty < lowest ? (patch.misfit(shift) + 1) * penalty : lowest;
      if (cost >= lowest) return false;
      lowest = cost;
      best = shift;
      return true;
    };
    for (const Shift shift : {overall_, first.nearest(x - 3, y), first.nearest(x + 3, y),
                              first.nearest(x, y - 3), first.nearest(x, y + 3)}) {
      if ((shift - best).length() > 1) offer(shift);
    }
    // The search skips every other shift, which the steps below make up for.
    Window{0, 0, 1, 1}.grown(reach).for_each([&](int dx, int dy) {
      if ((dx + dy) % 2 != 0) offer(start + Shift{static_cast<float>(dx), static_cast<float>(dy)});
    });
    for (int step = 0; step < 4; ++step) {
      const Shift before = best;
      if (!offer(patch.refined(best)) || (best - before).length() < 0.1F) break;
    }
    return best;
  }

  void take_medians(bool of_measured) {
    const Plane<Shift> shifts = shifts_;
    const Plane<std::uint8_t> measured = measured_;
    std::vector<Shift> near;
    shifts.window.for_each([&](int x, int y) {
      if ((measured(x, y) != 0) != of_measured) return;
      near.clear();
      Window{x - 1, y - 1, x + 2, y + 2}.within(shifts.window).for_each([&](int near_x, int near_y) {
        if (measured(near_x, near_y) != 0) near.push_back(shifts(near_x, near_y));
      });
      if (near.empty()) return;
      shifts_(x, y) = median_of(near);
      measured_(x, y) = 1;
    });
  }

  Plane<Shift> shifts_;
  Plane<std::uint8_t> measured_;
  float scale_;
  Shift overall_;
};

/// The first level on which the class is at most so thick.
int level_where(float thickness, float most, std::size_t level_count) {
  int level = 0;
  for (; thickness > most && level + 1 < static_cast<int>(level_count); thickness /= 2) ++level;
  return level;
}

}  // namespace

Motion Motion::reversed(const Window& window) const {
  const auto node = [&](int pixel) { return static_cast<int>(static_cast<float>(pixel) / spacing); };
  Motion back{
      Plane<Shift>({node(window.left), node(window.top), node(window.right) + 2, node(window.bottom) + 2}),
      spacing, overall * -1};
  back.nodes.window.for_each([&](int x, int y) {
    Shift shift = overall;
    for (int step = 0; step < 4; ++step)
      shift = at(static_cast<float>(x) * spacing - shift.x, static_cast<float>(y) * spacing - shift.y);
    back.nodes(x, y) = shift * -1;
  });
  return back;
}

Window Motion::moved(const Window& window) const {
  Window all;
  for (const Shift shift : nodes.values)
    all = all.joined(window.shifted(static_cast<int>(shift.x), static_cast<int>(shift.y)));
  return all.grown(1);
}

Motion estimate_motion(const FramePair& frames, SeedClass wanted, const Extent& extent, Shift expected) {
  const int coarsest = level_where(extent.thickness, coarsest_thickness, frames.classes.size());
  const int finest = level_where(extent.thickness, finest_thickness, frames.classes.size());
  Motion motion;
  for (int index = coarsest; index >= finest; --index) {
    const Level level{frames.earlier[index], frames.later[index], frames.classes[index], wanted};
    const Window box = extent.box.halved(index);
    const auto scale = static_cast<float>(1 << index);
    if (index == coarsest) motion = uniform_motion(search_shift(level, box, expected * (1 / scale)) * scale);
    Field field(box, scale, motion);
    field.match(level, index == coarsest ? reach_of_a_patch : 0);
    motion = std::move(field).smoothed();
  }
  return motion;
}

}  // namespace mrfcut::detail::segmentation
