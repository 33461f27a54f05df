#include "mrfcut/shapes/matching.hpp"

#include <fmt/format.h>

#include <cmath>
#include <mutex>

#include "context_scale.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::shapes {
namespace {

std::int32_t squared_distance(std::span<const std::int16_t> first, std::span<const std::int16_t> second) {
  std::int32_t sum = 0;
  for (std::size_t bin = 0; bin < first.size(); ++bin) {
    const auto difference = static_cast<std::int16_t>(first[bin] - second[bin]);
    sum += difference * difference;
  }
  return sum;
}

ShapeMatch match_as_given(const Silhouette& first, const Silhouette& second, const MatchOptions& options) {
  CyclicMatching best = match_cyclic(matching_costs(first, second, options.stretch), options.cut);
  const double weight =
      2.0 * (first.size() + second.size());  // What any matching costs if each pair costs 1.
  const double distance = static_cast<double>(best.cost) / (weight * unlike_cost);
  return {distance, false, std::move(best.pairs), std::move(best.summary)};
}

}  // namespace
}  // namespace mrfcut::detail::shapes

namespace mrfcut {

using namespace detail::shapes;

CyclicCosts matching_costs(const Silhouette& first, const Silhouette& second, double stretch) {
  if (!(stretch >= 0 && stretch <= 100)) {
    throw InvalidInput(fmt::format("the price of stretching must be from 0 to 100, not {}", stretch));
  }
  // A step counts the pairs at both of its ends, so the price is doubled to be in the same unit.
  CyclicCosts costs{
      first.size(), second.size(), {}, static_cast<std::int32_t>(std::lround(2 * stretch * unlike_cost))};
  costs.pairs.reserve(static_cast<std::size_t>(costs.rows) * costs.columns);
  for (int row = 0; row < costs.rows; ++row) {
    const auto context = first.context(row);
    for (int column = 0; column < costs.columns; ++column) {
      costs.pairs.push_back(squared_distance(context, second.context(column)));
    }
  }
  return costs;
}

ShapeMatch match_shapes(const Silhouette& first, const Silhouette& second, const MatchOptions& options) {
  ShapeMatch direct;
  ShapeMatch mirrored;
  detail::with_threads(options.cut.threads, [&] {
    detail::parallel_for(0, options.mirror ? 2 : 1, 1, [&](std::int64_t begin, std::int64_t end) {
      if (begin == 0) direct = match_as_given(first, second, options);
      if (end == 2) mirrored = match_as_given(first, second.mirrored(), options);
    });
  });
  direct.summary += mirrored.summary;
  if (!options.mirror || direct.distance <= mirrored.distance) return direct;
  for (auto& pair : mirrored.pairs) pair.second = second.size() - 1 - pair.second;
  return {mirrored.distance, true, std::move(mirrored.pairs), std::move(direct.summary)};
}

ShapeDistances shape_distances(std::span<const Silhouette> shapes, const MatchOptions& options,
                               const std::function<void(double)>& progress) {
  ShapeDistances result{{shapes.size(), std::vector<double>(shapes.size())}, {}};
  const auto pairs = std::ssize(shapes) * (std::ssize(shapes) - 1) / 2;
  std::int64_t done = 0;
  std::mutex turn;
  MatchOptions nested = options;
  nested.cut.threads = 0;
  const auto fill_row = [&](std::int64_t row) {
    for (std::int64_t column = row + 1; column < std::ssize(shapes); ++column) {
      const ShapeMatch match = match_shapes(shapes[row], shapes[column], nested);
      result.matrix[row][column] = result.matrix[column][row] = match.distance;
      const std::lock_guard lock(turn);
      result.summary += match.summary;
      if (progress) progress(static_cast<double>(++done) / static_cast<double>(pairs));
    }
  };
  detail::with_threads(options.cut.threads, [&] {
    detail::parallel_for(0, std::ssize(shapes), 1, [&](std::int64_t begin, std::int64_t end) {
      for (std::int64_t row = begin; row < end; ++row) fill_row(row);
    });
  });
  return result;
}

}  // namespace mrfcut
