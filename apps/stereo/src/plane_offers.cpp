#include "plane_offers.hpp"

#include <cmath>

#include "plane_costs.hpp"

namespace mrfcut::detail::stereo {
namespace {

/// The plane with this value and these slopes at a pixel. With a slope of 1 along x, the right view would see
/// it edge on.
Plane plane_through(Pixel at, const LinearFit& fit) {
  const auto fixed = [](double slope, double lowest, double highest) {
    return static_cast<int>(std::lround(std::clamp(slope, lowest * one_pixel, highest * one_pixel)));
  };
  const Plane tilt{0, fixed(fit.along, -2, 0.9), fixed(fit.down, -3, 3)};
  return {fixed(fit.value, -2 * longest_side, 2 * longest_side) - tilt.at(at.x, at.y), tilt.along, tilt.down};
}

/// The plane with this value at the origin that passes through both samples, unless all three are in line.
std::optional<LinearFit> through_three(double value, const Sample& p, const Sample& q) {
  const double area = p.x * q.y - p.y * q.x;
  if (area == 0) return {};
  return LinearFit{value, ((p.value - value) * q.y - (q.value - value) * p.y) / area,
                   ((q.value - value) * p.x - (p.value - value) * q.x) / area};
}

/// The output function of SplitMix64, after which like seeds give unlike numbers.
std::uint64_t scrambled(std::uint64_t seed) {
  seed = (seed ^ seed >> 30) * 0xbf58476d1ce4e5b9;
  seed = (seed ^ seed >> 27) * 0x94d049bb133111eb;
  return seed ^ seed >> 31;
}

}  // namespace

Field<std::int32_t> refined_disparities(const Surface& surface, const PlaneFeatures& features) {
  constexpr int shift = one_pixel / 2;
  // Keeps noise from moving a pixel whose cost is flat.
  constexpr int damping = 50;
  const Field<std::int32_t> present = surface.disparities();
  Field<std::int32_t> refined(surface.image);
  for_each_square(features, 64, [&](const Cell& cell, PlaneCosts& matcher) {
    const auto lower = matcher.of_map(present, -shift, cell);
    const auto higher = matcher.of_map(present, shift, cell);
    const auto& same = matcher.of_map(present, 0, cell);
    // The tip of the V through the three costs.
    for_each_pixel(cell, [&](int x, int y) {
      const int rise =
          std::max(lower(x, y), higher(x, y)) - std::min({lower(x, y), same(x, y), higher(x, y)});
      refined(x, y) = present(x, y) + shift * (lower(x, y) - higher(x, y)) / (2 * rise + damping);
    });
  });
  return refined;
}

PlaneOffers::PlaneOffers(const Surface& surface, const Field<std::int32_t>& refined, const Cell& cell,
                         int side, std::uint64_t seed)
    : surface_(surface),
      refined_(refined),
      cell_(cell),
      side_(side),
      random_(
          scrambled(scrambled(seed) + (static_cast<std::uint64_t>(cell.top) * longest_side + cell.left))) {}

std::optional<Plane> PlaneOffers::next(OfferKind kind) {
  const Plane plane = kind == OfferKind::fit ? fit() : kind == OfferKind::neighbour ? neighbour() : change();
  if (!is_new(plane)) return {};
  return offered_.emplace_back(plane);
}

// The standard's distributions differ between libraries, so they are not used.
int PlaneOffers::between(int begin, int end) { return begin + static_cast<int>(random_() % (end - begin)); }
Pixel PlaneOffers::pixel_in(const Cell& cell) {
  return {between(cell.left, cell.right), between(cell.top, cell.bottom)};
}
double PlaneOffers::up_to(double most) { return most * between(-1000, 1001) / 1000; }

bool PlaneOffers::is_new(const Plane& plane) const {
  return std::ranges::find(offered_, plane) == offered_.end();
}

/// RANSAC over a lattice of samples, then least squares on those that agree.
Plane PlaneOffers::fit() {
  constexpr int samples_along_a_side = 8;
  constexpr int tries = 6;
  const Pixel at = pixel_in(cell_);
  const int step = std::max(side_ / samples_along_a_side, 2);
  std::vector<Sample> samples;
  for (int y = cell_.top + (at.y - cell_.top) % step; y < cell_.bottom; y += step) {
    for (int x = cell_.left + (at.x - cell_.left) % step; x < cell_.right; x += step)
      samples.push_back({1.0 * (x - at.x), 1.0 * (y - at.y), 1.0 * refined_(x, y)});
  }
  const Plane& own = surface_.planes(at.x, at.y);
  LinearFit best{1.0 * refined_(at.x, at.y), 1.0 * own.along, 1.0 * own.down};
  std::ptrdiff_t most = 0;
  for (int attempt = 0; attempt < tries; ++attempt) {
    const Sample& p = samples[between(0, static_cast<int>(samples.size()))];
    const Sample& q = samples[between(0, static_cast<int>(samples.size()))];
    const auto guess = through_three(best.value, p, q);
    if (!guess) continue;
    const auto agreeing = std::ranges::count_if(
        samples, [&](const Sample& sample) { return std::abs(guess->error(sample)) < one_pixel; });
    if (agreeing > most) best = *guess;
    most = std::max(most, agreeing);
  }
  for (const double reach : {1.5, 1.0, 0.7}) best = refit(samples, best, reach * one_pixel, 10);
  return plane_through(at, best);
}

Plane PlaneOffers::neighbour() {
  constexpr int tries = 4;
  const Cell around = cell_.grown(side_ / 4).within(surface_.image);
  for (int attempt = 1;; ++attempt) {
    const Pixel at = pixel_in(around);
    if (is_new(surface_.planes(at.x, at.y)) || attempt == tries) return surface_.planes(at.x, at.y);
  }
}

Plane PlaneOffers::change() {
  constexpr double most = 0.4 * one_pixel;
  const Pixel at = pixel_in(cell_);
  const Plane& own = surface_.planes(at.x, at.y);
  return plane_through(at, {own.at(at.x, at.y) + up_to(most), own.along + up_to(2 * most / side_),
                            own.down + up_to(2 * most / side_)});
}

}  // namespace mrfcut::detail::stereo
