#pragma once

#include <random>
#include <vector>

#include "mrfcut/energy/detail/analysis/term_index.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

/// Proposes labels by simulated annealing from these. With no sweeps, each site just takes its best label,
/// given the others, once. Only the terms that are tables count: robust Potts terms and label costs are left
/// to the moves.
template <class V>
std::vector<Label> anneal(const RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                          int sweeps, std::mt19937_64& random);

}  // namespace mrfcut::detail
