// What is left of a binary energy once variables are fixed, or tied to others.
#pragma once

#include <span>

#include "mrfcut/energy/detail/compile/binary_energy.hpp"

namespace mrfcut::detail {

/// What a variable equals after a contraction: 1 where the literal holds. With no variable, it is `value`.
using Image = Literal;
inline constexpr Node no_variable = -1;

inline Image compose(Image image, std::span<const Image> next) {
  if (image.variable == no_variable) return image;
  return image.value ? next[image.variable] : !next[image.variable];
}

/// Parallel pairs stay apart. The costs that no variable is left to pay are added to `constant`, if given.
template <class V>
BinaryEnergy<V> contract(const BinaryEnergy<V>& energy, std::span<const Image> images, Node variables,
                         StopPoints stop, V* constant = nullptr) {
  BinaryEnergy<V> result;
  result.unaries.resize(variables);
  const auto add = [&](Image image, V cost) {
    if (image.variable != no_variable) return result.add(image, cost);
    if (image.value && constant != nullptr) *constant = add_costs(*constant, cost);
  };
  for (Node variable = 0; variable < energy.variable_count(); ++variable) {
    stop.pass();
    add(!images[variable], energy.unaries[variable][0]);
    add(images[variable], energy.unaries[variable][1]);
  }
  for (auto pair : energy.pairs) {
    stop.pass();
    const Image first = images[pair.first];
    const Image second = images[pair.second];
    PairTable<V> table{};
    for (const bool x : {false, true}) {
      for (const bool y : {false, true}) {
        const Image a = x ? first : !first;
        const Image b = y ? second : !second;
        const V cost = pair.table.at(x, y);
        if (a.variable == no_variable) {
          if (a.value) add(b, cost);
        } else if (b.variable == no_variable || b.variable == a.variable) {
          if (b.value == (b.variable == no_variable || a.value)) add(a, cost);
        } else {
          table.at(a.value, b.value) = cost;
        }
      }
    }
    if (table.neither != 0 || table.second != 0 || table.first != 0 || table.both != 0)
      result.pairs.push_back({first.variable, second.variable, table});
  }
  return result;
}

}  // namespace mrfcut::detail
