// Energies of at most two labels, which one move covers whole.
#pragma once

#include <optional>
#include <vector>

#include "binary/qpbo_steps.hpp"
#include "mrfcut/energy/detail/analysis/term_index.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

struct BinaryAnswer {
  std::vector<Label> labels;
  bool proved = false;                             ///< They are a minimum, which may be infinite.
  std::vector<std::optional<Label>> decided = {};  ///< From QPBO: one minimum has all these labels.
};

/// The exact method for a submodular energy of two labels on any graph, and for sites that no term joins. It
/// finds the minimum with the fewest sites at label 1. Any other energy it hands on, with labels found by
/// truncation.
template <class V>
MethodPointer<V> make_graph_cut();

/// Sites that QPBO leaves undecided start from `labels`.
template <class V>
BinaryAnswer qpbo_two_labels(RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                             const QpboPlan& plan);

}  // namespace mrfcut::detail
