// Inner-distance shape contexts (Ling and Jacobs 2007). A point's context is a histogram of the other points,
// by the length of the shortest path to them inside the shape, and by the angle at which that path leaves the
// outline. Bending a limb changes neither much. Lengths count relative to their mean and angles relative to
// the tangent, so size and rotation drop out. We keep the square roots of the shares: the squared distance of
// two contexts is then Hellinger's, and an exact sum of integers.
//
// Paths end and bend at no more than 200 of the points, the landmarks, so the time is linear in the points.
#include "mrfcut/shapes/silhouette.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "context_scale.hpp"
#include "mrfcut/support/errors.hpp"
#include "outline.hpp"

namespace mrfcut::detail::shapes {
namespace {

constexpr int rings = 8;
constexpr int sectors = 12;
constexpr int bins = rings * sectors;
constexpr int most_landmarks = 200;
constexpr float hidden = std::numeric_limits<float>::infinity();

/// Whether the segment stays within half a pixel of the shape.
bool stays_inside(const Bitmap& shape, OutlinePoint from, OutlinePoint to) {
  const int steps = static_cast<int>(std::max(std::abs(to.x - from.x), std::abs(to.y - from.y))) + 1;
  const double dx = (to.x - from.x) / steps;
  const double dy = (to.y - from.y) / steps;
  for (int step = 1; step < steps; ++step) {
    const int x = static_cast<int>(from.x + step * dx + 1);  // Positive, so the cast rounds down.
    const int y = static_cast<int>(from.y + step * dy + 1);
    if (!shape.contains(x, y) && !shape.contains(x - 1, y) && !shape.contains(x, y - 1) &&
        !shape.contains(x - 1, y - 1)) {
      return false;
    }
  }
  return true;
}

class InnerPaths {
 public:
  struct Path {
    float length = hidden;
    int first_stop = 0;  // A point of the outline.
  };

  InnerPaths(const Bitmap& shape, const std::vector<OutlinePoint>& outline)
      : shape_(shape),
        outline_(outline),
        points_(static_cast<int>(outline.size())),
        landmarks_(std::min(points_, most_landmarks)) {
    for (int from = 0; from < landmarks_; ++from) {
      between_.push_back(straight_lengths(point_of(from)));
      between_[from][from] = 0;
    }
    for (int via = 0; via < landmarks_; ++via) {  // Floyd and Warshall.
      for (std::vector<float>& row : between_) {
        const float first_leg = row[via];
        for (int to = 0; to < landmarks_; ++to) row[to] = std::min(row[to], first_leg + between_[via][to]);
      }
    }
  }

  double mean_length() const {
    double sum = 0;
    for (const std::vector<float>& row : between_) sum = std::accumulate(row.begin(), row.end(), sum);
    return sum / landmarks_ / landmarks_;
  }

  /// The shortest paths to all landmarks but the point itself.
  std::vector<Path> from(int point) const {
    const std::vector<float> straight = straight_lengths(point);
    std::vector<Path> paths(landmarks_);
    for (int via = 0; via < landmarks_; ++via) {
      if (straight[via] == hidden) continue;
      for (int to = 0; to < landmarks_; ++to) {
        const float length = straight[via] + between_[via][to];
        if (length < paths[to].length) paths[to] = {length, point_of(via)};
      }
    }
    for (int to = 0; to < landmarks_; ++to) {
      if (point_of(to) == point) paths.erase(paths.begin() + to);
    }
    return paths;
  }

 private:
  int point_of(int landmark) const { return landmark * points_ / landmarks_; }

  /// To each other landmark that the point sees. It always sees the next ones along the outline.
  std::vector<float> straight_lengths(int point) const {
    const int spacing = (points_ + landmarks_ - 1) / landmarks_;
    std::vector<float> lengths(landmarks_, hidden);
    for (int landmark = 0; landmark < landmarks_; ++landmark) {
      const int apart = std::abs(point_of(landmark) - point);
      const OutlinePoint from = outline_[point];
      const OutlinePoint to = outline_[point_of(landmark)];
      if (apart > 0 && (std::min(apart, points_ - apart) <= spacing || stays_inside(shape_, from, to))) {
        lengths[landmark] = static_cast<float>(std::hypot(to.x - from.x, to.y - from.y));
      }
    }
    return lengths;
  }

  const Bitmap& shape_;
  const std::vector<OutlinePoint>& outline_;
  int points_;
  int landmarks_;
  std::vector<std::vector<float>> between_;
};

double direction(OutlinePoint from, OutlinePoint to) { return std::atan2(to.y - from.y, to.x - from.x); }

/// Shares one vote among the four nearest bins, so that a small change of shape makes a small change here.
void vote(std::array<double, bins>& histogram, double relative_length, double angle) {
  constexpr double shortest = 1.0 / 8;
  constexpr double rings_per_doubling = 1.6;
  const double ring =
      std::min(std::log2(std::max(relative_length / shortest, 1.0)) * rings_per_doubling, rings - 1.0);
  const double sector = (angle / (2 * std::numbers::pi) + 2) * sectors;
  const int inner = std::min(static_cast<int>(ring), rings - 2);
  const int lower = static_cast<int>(sector);
  for (const int near_ring : {inner, inner + 1}) {
    for (const int near_sector : {lower, lower + 1}) {
      histogram[near_ring * sectors + near_sector % sectors] +=
          (1 - std::abs(ring - near_ring)) * (1 - std::abs(sector - near_sector));
    }
  }
}

std::vector<std::int16_t> contexts_of(const Bitmap& shape, const std::vector<OutlinePoint>& outline) {
  const InnerPaths inner(shape, outline);
  const double mean_length = inner.mean_length();
  const int points = static_cast<int>(outline.size());
  const int reach = std::max(1, points / 100);  // Of the chord that stands for the tangent.
  std::vector<std::int16_t> contexts;
  for (int point = 0; point < points; ++point) {
    const double tangent =
        direction(outline[(point + points - reach) % points], outline[(point + reach) % points]);
    const auto paths = inner.from(point);
    std::array<double, bins> histogram{};
    for (const InnerPaths::Path& path : paths) {
      vote(histogram, path.length / mean_length,
           direction(outline[point], outline[path.first_stop]) - tangent);
    }
    for (const double votes : histogram) {
      const double share = votes / static_cast<double>(paths.size());
      contexts.push_back(static_cast<std::int16_t>(std::lround(context_length * std::sqrt(share))));
    }
  }
  return contexts;
}

}  // namespace
}  // namespace mrfcut::detail::shapes

namespace mrfcut {

using namespace detail::shapes;

Silhouette::Silhouette(const Image& image, const SilhouetteOptions& options) {
  if (options.points < 8 || options.points > 10000) {
    throw InvalidInput(fmt::format("an outline takes 8 to 10000 points, not {}", options.points));
  }
  require_picture(image, "a shape");
  const Bitmap foreground = foreground_of(image, options.foreground);
  const Bitmap shape = fill_holes(largest_part(foreground, Touch::corners).pixels);
  outline_ = trace_outline(shape, options.points);
  contexts_ = contexts_of(shape, outline_);
}

std::span<const std::int16_t> Silhouette::context(int point) const {
  if (point < 0 || point >= size()) {
    throw InvalidInput(fmt::format("an outline of {} points has no point {}", size(), point));
  }
  return std::span(contexts_).subspan(static_cast<std::size_t>(point) * bins, bins);
}

Silhouette Silhouette::mirrored() const {
  Silhouette mirror = *this;
  for (int point = 0; point < size(); ++point) {
    const int twin = size() - 1 - point;
    mirror.outline_[twin] = {-outline_[point].x, outline_[point].y};
    for (int bin = 0; bin < bins; ++bin) {
      // The tangent turns round, so an angle becomes its supplement.
      const int sector = (sectors + sectors / 2 - bin % sectors) % sectors;
      mirror.contexts_[twin * bins + bin / sectors * sectors + sector] = contexts_[point * bins + bin];
    }
  }
  return mirror;
}

}  // namespace mrfcut
