#pragma once

#include "expansion/schedule.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

/// Expansions and swaps in vector code, for an energy whose bounded terms fit. They truncate what is not
/// submodular. The next method gets a small energy that needed that, and one that the bounds have misjudged.
template <class V>
MethodPointer<V> make_grid_moves(const BoundedTerms<V>& terms, const Options& options,
                                 const Schedule& schedule);

}  // namespace mrfcut::detail
