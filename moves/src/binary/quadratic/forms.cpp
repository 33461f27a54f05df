#include "binary/quadratic/forms.hpp"

#include <fmt/format.h>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

template <class V, std::size_t count>
bool are_costs(const std::array<V, count>& costs) {
  bool fine = true;
  for (const V cost : costs)
    fine &= ((cost >= -largest_cost<V>)&(cost <= largest_cost<V>)) | (cost == infinity<V>);
  return fine;
}

template <class V, std::size_t count>
[[noreturn]] void refuse(const std::array<V, count>& costs, const char* kind, std::size_t number) {
  if (std::ranges::any_of(costs, [](V cost) { return std::isnan(cost) || (cost < 0 && std::isinf(cost)); }))
    throw InvalidInput(fmt::format("a cost of {} {} is NaN or minus infinity", kind, number));
  throw Overflow(fmt::format("a cost of {} {} is finite and beyond {}", kind, number, largest_cost<V>));
}

}  // namespace

template <class V>
void check(const QuadraticEnergy<V>& energy) {
  const std::size_t sites = energy.unaries.size();
  if (sites >= 1 << 29 || energy.pairs.size() >= 1 << 29)
    throw TooLarge("a quadratic energy holds fewer than 2^29 sites, and fewer than 2^29 pairs");
  for (std::size_t site = 0; site < sites; ++site) {
    if (!are_costs(energy.unaries[site])) refuse(energy.unaries[site], "site", site);
  }
  for (std::size_t pair = 0; pair < energy.pairs.size(); ++pair) {
    const auto& [p, q, costs] = energy.pairs[pair];
    if (static_cast<std::size_t>(p) >= sites || static_cast<std::size_t>(q) >= sites || p == q)
      throw InvalidInput(
          fmt::format("pair {} joins {} and {}, which are not two of the {} sites", pair, p, q, sites));
    if (!are_costs(costs)) refuse(costs, "pair", pair);
  }
}

void check_label_count(std::size_t labels, std::size_t sites) {
  if (labels != sites) throw InvalidInput(fmt::format("got {} labels for {} sites", labels, sites));
}

void check_order(std::span<const Site> order, std::size_t sites) {
  for (const Site site : order) {
    if (static_cast<std::size_t>(site) >= sites)
      throw InvalidInput(fmt::format("the order names {}, which is none of the {} sites", site, sites));
  }
}

template <class V>
BinaryEnergy<V> to_binary(const QuadraticEnergy<V>& energy) {
  BinaryEnergy<V> result{energy.unaries, {}};
  result.pairs.reserve(energy.pairs.size());
  for (const auto& [p, q, costs] : energy.pairs) result.pairs.push_back({p, q, table_from<V>(costs)});
  return result;
}

template <class V>
QuadraticEnergy<V> to_quadratic(BinaryEnergy<V> energy) {
  QuadraticEnergy<V> result{std::move(energy.unaries), {}};
  result.pairs.reserve(energy.pairs.size());
  for (const auto& pair : energy.pairs) {
    const auto& [neither, second, first, both] = pair.table;
    result.pairs.push_back({pair.first, pair.second, {neither, second, first, both}});
  }
  return result;
}

template <class V>
UndecidedPart<V>::UndecidedPart(const QuadraticEnergy<V>& whole, const PartialLabels& labels,
                                std::span<const std::int8_t> zeros) {
  images.reserve(labels.size());
  for (Site site = 0; site < std::ssize(labels); ++site) {
    if (labels[site] != undecided) {
      images.push_back({no_variable, labels[site] == 1});
      continue;
    }
    images.push_back({static_cast<Node>(sites.size()), zeros.empty() || zeros[site] != 1});
    sites.push_back(site);
  }
  BinaryEnergy<V> near{whole.unaries, {}};
  for (const auto& [p, q, costs] : whole.pairs) {
    if (labels[p] == undecided || labels[q] == undecided) near.pairs.push_back({p, q, table_from<V>(costs)});
  }
  energy = contract<V>(near, images, static_cast<Node>(sites.size()), {});
}

template void check(const QuadraticEnergy<std::int64_t>&);
template void check(const QuadraticEnergy<double>&);
template BinaryEnergy<std::int64_t> to_binary(const QuadraticEnergy<std::int64_t>&);
template BinaryEnergy<double> to_binary(const QuadraticEnergy<double>&);
template QuadraticEnergy<std::int64_t> to_quadratic(BinaryEnergy<std::int64_t>);
template QuadraticEnergy<double> to_quadratic(BinaryEnergy<double>);
template struct UndecidedPart<std::int64_t>;
template struct UndecidedPart<double>;

}  // namespace mrfcut::detail
