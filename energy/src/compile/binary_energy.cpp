#include "mrfcut/energy/detail/compile/binary_energy.hpp"

#include <algorithm>
#include <utility>

namespace mrfcut::detail {

template <class V>
Node BinaryEnergy<V>::add_variable() {
  unaries.push_back({0, 0});
  return variable_count() - 1;
}

template <class V>
void BinaryEnergy<V>::add(Literal literal, V cost) {
  V& entry = unaries[literal.variable][literal.value ? 1 : 0];
  entry = add_costs(entry, cost);
}

template <class V>
void BinaryEnergy<V>::add(Literal a, Literal b, V cost) {
  pairs.push_back({a.variable, b.variable, {0, 0, 0, 0}});
  pairs.back().table.at(a.value, b.value) = cost;
}

template <class V>
Literal BinaryEnergy<V>::add_capped(V cap, V base, V slope, std::span<const Literal> literals) {
  const Literal uncapped{add_variable(),
                         2 * std::ranges::count(literals, true, &Literal::value) >= std::ssize(literals)};
  add(!uncapped, cap);
  add(uncapped, base);
  for (const Literal literal : literals) add(uncapped, !literal, slope);
  return uncapped;
}

// With S the sum of the d variables, a negative product is min over w of cost * w * (S - d + 1) (Freedman and
// Drineas 2005). A positive one is cost * (S (S - 1) / 2 + the sum over i <= (d - 1) / 2 of min over w of
// w * (c * (2 i - S) - 1)), where c is 1 for the last i of an odd d and else 2 (Ishikawa 2011). For d = 3
// these are the constructions of Kolmogorov and Zabih (2004): a submodular table gives a submodular sum of
// pairs.
template <class V>
void BinaryEnergy<V>::add_product(std::span<const Node> variables, V cost) {
  std::vector<Literal> ones;
  for (const Node variable : variables) ones.push_back({variable, true});
  if (cost < 0) {
    add_capped(0, cost, -cost, ones);
    return;
  }
  for (std::size_t a = 0; a < ones.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) add(ones[a], ones[b], cost);
  }
  const auto degree = static_cast<int>(ones.size());
  for (int i = 1; 2 * i < degree; ++i) {
    const int c = 2 * i + 1 == degree ? 1 : 2;
    const Literal w{add_variable(), true};
    for (int times = 1; times < 2 * i * c; ++times) add(w, cost);
    for (const Literal one : ones) add(w, one, c == 1 ? -cost : add_costs<V>(-cost, -cost));
  }
}

template <class V>
void BinaryEnergy<V>::merge_pairs(StopPoints stop) {
  std::vector<std::pair<std::int64_t, std::size_t>> order;
  order.reserve(pairs.size());
  for (const Pair& pair : pairs) {
    const auto [low, high] = std::minmax(pair.first, pair.second);
    order.emplace_back(std::int64_t{low} << 32 | high, order.size());
  }
  std::ranges::sort(order, [&](const auto& a, const auto& b) {
    stop.pass();
    return a < b;
  });
  std::vector<Pair> merged;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    stop.pass();
    Pair& pair = pairs[order[rank].second];
    if (rank == 0 || order[rank].first != order[rank - 1].first) {
      merged.push_back(pair);
      continue;
    }
    Pair& sum = merged.back();
    sum.table = sum.table + (pair.first == sum.first ? pair.table : pair.table.transposed());
  }
  pairs = std::move(merged);
}

template <class V>
V BinaryEnergy<V>::spread() const {
  V sum = 0;
  for (const auto& costs : unaries) sum = add_costs(sum, finite_spread<V>(costs));
  for (const Pair& pair : pairs) {
    const PairTable<V>& table = pair.table;
    sum = add_costs(sum, finite_spread<V>(std::array{table.neither, table.second, table.first, table.both}));
  }
  return sum;
}

template <class V>
V finite_spread(std::span<const V> costs) {
  const V lowest = *std::ranges::min_element(costs);
  V spread = 0;
  for (const V cost : costs) {
    if (cost != infinity<V>) spread = std::max(spread, subtract_costs(cost, lowest));
  }
  return spread;
}

template struct BinaryEnergy<std::int64_t>;
template struct BinaryEnergy<double>;
template std::int64_t finite_spread(std::span<const std::int64_t>);
template double finite_spread(std::span<const double>);

}  // namespace mrfcut::detail
