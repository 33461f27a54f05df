// A term on two binary variables, and how it becomes an edge of a network (Kolmogorov and Zabih 2004).
#pragma once

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>

#include "mrfcut/energy/detail/arithmetic.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// With floating-point costs, a difference below this share of the numbers behind it counts as rounding.
inline constexpr double relative_tolerance = 1e-12;

/// The same for the four costs of one table, which have been through few operations.
inline constexpr double submodular_tolerance = 64 * DBL_EPSILON;

/// Marks a term on two variables that stands for no pair of the model.
inline constexpr std::int32_t no_pair = -1;

/// The costs by which of the two variables are 1.
template <class V>
struct PairTable {
  V neither;
  V second;
  V first;
  V both;

  V& at(bool first_is_one, bool second_is_one) {
    return first_is_one ? (second_is_one ? both : first) : (second_is_one ? second : neither);
  }
  PairTable transposed() const { return {neither, first, second, both}; }
  PairTable operator+(const PairTable& other) const {
    return {add_costs(neither, other.neither), add_costs(second, other.second), add_costs(first, other.first),
            add_costs(both, other.both)};
  }
};

/// The table whose four costs lie in an array, with the second variable fastest.
template <class V, class Array>
PairTable<V> table_from(const Array& costs) {
  return {costs[0], costs[1], costs[2], costs[3]};
}

/// By how much the table fails to be submodular, or 0.
template <class V>
inline V shortfall(const PairTable<V>& table) {
  if (table.first == infinity<V> || table.second == infinity<V>) return 0;
  const V apart = add_costs(table.first, table.second);
  const V together = add_costs(table.neither, table.both);
  return together > apart ? subtract_costs(together, apart) : 0;
}

/// Whether a shortfall is more than rounding.
template <class V>
bool is_significant(V lack, const PairTable<V>& table) {
  if constexpr (std::is_integral_v<V>) return lack > 0;
  return lack == infinity<V> ||
         lack > submodular_tolerance *
                    (std::abs(table.neither) + std::abs(table.first) + std::abs(table.second));
}

template <class V>
bool is_submodular(const PairTable<V>& table) {
  return !is_significant(shortfall(table), table);
}

/// Makes the table submodular by raising the dearer way for one variable to be 1 alone. No cost falls and
/// `neither` stays, so what lowers the truncated energy lowers the true one (Rother et al. 2005).
template <class V>
void truncate(PairTable<V>& table, V lack) {
  V& dearer = table.first > table.second ? table.first : table.second;
  dearer = add_costs(dearer, lack);
}

/// A submodular table less its `neither`: a cost for each variable that is 1, and two arcs.
template <class V>
struct PairSplit {
  V first;
  V second;
  V forward;   ///< Paid if the first alone is 1. Never negative.
  V backward;  ///< Paid if the second alone is 1.
};

/// `share`, the first variable's cost, is free within a range, and pushing flow forward adds to it. So a
/// share that is kept from an earlier cut is a kept flow. The three costs are rises over `neither`, and add
/// up without overflow.
template <class V>
inline PairSplit<V> split_rises(V first, V second, V both, V share) {
  share = std::min(std::max(share, both - second), first);
  return {share, both - share, first - share, std::max<V>(second - both + share, 0)};
}

/// The same for any table in which `neither` is finite.
template <class V>
inline PairSplit<V> split(const PairTable<V>& table, V share) {
  const V first = subtract_costs(table.first, table.neither);
  if (table.both == infinity<V>) return {first, subtract_costs(table.second, table.neither), 0, 0};
  const V slack = subtract_costs(table.second, table.both);
  share = std::min(std::max(share, -slack), first);
  return {share, subtract_costs(subtract_costs(table.both, table.neither), share),
          subtract_costs(first, share), std::max<V>(add_costs(slack, share), 0)};
}

/// Any table as costs on its two variables, and a remainder with a zero in each row and column (Kolmogorov
/// and Rother 2007). The remainder of a submodular table is its two arcs: `first` forward, and `second`
/// backward.
template <class V>
struct NormalForm {
  std::array<V, 2> on_first{};
  std::array<V, 2> on_second{};
  PairTable<V> remainder{};
  bool submodular = true;
};

/// Takes the lower of two costs out of both, and returns it.
template <class V>
V take_lower(V& a, V& b) {
  const V lower = std::min(a, b);
  a = lower == infinity<V> ? 0 : subtract_costs(a, lower);
  b = lower == infinity<V> ? 0 : subtract_costs(b, lower);
  return lower;
}

template <class V>
NormalForm<V> normal_form(const PairTable<V>& table) {
  NormalForm<V> form{.remainder = table};
  PairTable<V>& remainder = form.remainder;
  form.on_first = {take_lower(remainder.neither, remainder.second),
                   take_lower(remainder.first, remainder.both)};
  // A forbidden row may hold anything. As a copy of the other, it leaves no edge.
  if (form.on_first[0] == infinity<V>)
    remainder = {remainder.first, remainder.both, remainder.first, remainder.both};
  if (form.on_first[1] == infinity<V>)
    remainder = {remainder.neither, remainder.second, remainder.neither, remainder.second};
  form.on_second = {take_lower(remainder.neither, remainder.first),
                    take_lower(remainder.second, remainder.both)};
  const V lack = add_costs(remainder.neither, remainder.both);
  form.submodular = lack == 0 || !is_significant(lack, table);
  return form;
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
