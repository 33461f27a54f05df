#include "mrfcut/energy/detail/analysis/convexity.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

/// The costs that are checked between two looks at the clock and at the other threads.
constexpr Site costs_in_a_block = 1 << 16;
/// Second differences of smaller integers fit in 32 bits.
constexpr std::int64_t small_cost = 1 << 28;

/// Returns how much the costs must rise to be convex, unless that is more than rounding.
template <class V>
std::optional<double> distance_from_convex(std::span<const V> costs, double precision) {
  std::size_t begin = 0;
  std::size_t end = costs.size();
  while (begin < end && costs[begin] == infinity<V>) ++begin;
  while (begin < end && costs[end - 1] == infinity<V>) --end;
  V steepest = std::numeric_limits<V>::lowest();
  double distance = 0;
  for (std::size_t label = begin + 1; label < end; ++label) {
    if (costs[label] == infinity<V>) return std::nullopt;
    const V slope = add_costs<V>(costs[label], -costs[label - 1]);
    if (slope < steepest) {
      if (slope + slope_rounding(costs[label - 1], costs[label], costs.size(), precision) < steepest)
        return {};
      distance += static_cast<double>(steepest - slope);
    }
    steepest = std::max(steepest, slope);
  }
  return distance;
}

/// Free of branches, so that the compiler makes vector code of it, which runs at the speed of memory.
template <class T>
bool is_convex(const T* costs, Label labels) {
  std::int32_t signs = 0;
  for (Label label = 2; label < labels; ++label)
    signs |= costs[label - 2] - 2 * costs[label - 1] + costs[label];
  return signs >= 0;
}

template <class T>
Label cheapest_of_convex(const T* costs, Label labels) {
  const auto falls = [](const T& cost) { return (&cost)[1] < cost; };
  return static_cast<Label>(std::partition_point(costs, costs + labels - 1, falls) - costs);
}

/// Checks the sites begin <= p < end in place, if their costs are small integers in one array.
template <class V>
std::optional<bool> check_small_integers(const Model<V>& model, Site begin, Site end, Label* cheapest) {
  const CostArray<V>* dense = model.plain_unary();
  if (dense == nullptr || dense->range().has_infinity || dense->range().magnitude() > small_cost) return {};
  return dense->visit([&]<class T>(std::span<const T> costs) -> std::optional<bool> {
    if constexpr (std::is_integral_v<T> && sizeof(T) <= sizeof(std::int32_t)) {
      const Label labels = model.label_count;
      for (Site site = begin; site < end; ++site) {
        const T* row = costs.data() + static_cast<std::size_t>(site) * labels;
        if (!is_convex(row, labels)) return false;
        cheapest[site] = cheapest_of_convex(row, labels);
      }
      return true;
    } else {
      return std::nullopt;
    }
  });
}

/// Returns the error of the sites begin <= p < end, if they are convex.
template <class V>
std::optional<double> check_sites(const Model<V>& model, Site begin, Site end, Label* cheapest) {
  if (const auto convex = check_small_integers(model, begin, end, cheapest)) {
    return *convex ? std::optional(0.0) : std::nullopt;
  }
  std::vector<V> row;
  double error = 0;
  for (Site site = begin; site < end; ++site) {
    if (model.is_indifferent(site)) continue;
    row.resize(model.label_count);
    model.unary_row(site, row.data());
    const auto distance = distance_from_convex<V>(row, cost_precision(model));
    if (!distance) return std::nullopt;
    error += *distance;
    cheapest[site] = cheapest_label<V>(row);
  }
  return error;
}

}  // namespace

template <class V>
std::optional<ConvexUnaries> convex_unaries(const Model<V>& model, const StopRule& stop_rule) {
  const Site block_sites = std::max(costs_in_a_block / (model.unaries.empty() ? 1 : model.label_count), 1);
  std::vector<double> errors((std::int64_t{model.site_count} + block_sites - 1) / block_sites);
  std::vector<Label> cheapest(model.site_count);
  std::atomic<bool> convex = true;
  parallel_for(0, std::ssize(errors), 4, [&](std::int64_t block, std::int64_t end) {
    for (; block < end && convex && !stop_rule.must_stop(); ++block) {
      const auto first = static_cast<Site>(block * block_sites);
      const Site count = std::min(block_sites, model.site_count - first);
      const auto error = check_sites(model, first, first + count, cheapest.data());
      if (!error) convex = false;
      errors[block] = error.value_or(0);
    }
  });
  if (!convex) return std::nullopt;
  return ConvexUnaries{std::move(cheapest), std::accumulate(errors.begin(), errors.end(), 0.0)};
}

template std::optional<ConvexUnaries> convex_unaries(const Model<std::int64_t>&, const StopRule&);
template std::optional<ConvexUnaries> convex_unaries(const Model<double>&, const StopRule&);

}  // namespace mrfcut::detail
