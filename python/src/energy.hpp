#pragma once

#include <variant>

#include "arrays.hpp"
#include "mrfcut/energy/energy.hpp"

namespace mrfcut::python {

/// An energy of int32 costs is held as one of int64, which shares them as they are.
struct AnyEnergy {
  std::variant<Energy<std::int64_t>, Energy<float>, Energy<double>> typed;
};

/// Calls `use` with a copy of the typed energy, to which other threads cannot add once the GIL is released.
template <class Use>
auto with_copy(const AnyEnergy& energy, const Use& use) {
  const AnyEnergy copy = energy;
  return std::visit(use, copy.typed);
}

/// Many cliques of `order` sites each, whose tables lie in one array.
struct Cliques {
  std::size_t order;
  Input sites;
  Costs values;
  Input ranges;
};

struct AnyTerm {
  std::variant<Unary, SparseUnary, Pairwise, Clique, Cliques, RobustPotts, LabelCost> typed;
};

}  // namespace mrfcut::python
