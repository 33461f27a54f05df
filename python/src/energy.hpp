#pragma once

#include <variant>

#include "mrfcut/energy/energy.hpp"

namespace mrfcut::python {

/// An energy of int32 costs is held as one of int64, which shares them as they are.
struct AnyEnergy {
  std::variant<Energy<std::int64_t>, Energy<float>, Energy<double>> typed;
};

struct AnyTerm {
  std::variant<Unary, SparseUnary, Pairwise, Clique, RobustPotts, LabelCost> typed;
};

}  // namespace mrfcut::python
