// Energies of at most two labels, which one move covers whole.
#pragma once

#include <optional>
#include <vector>

#include "binary/qpbo_steps.hpp"
#include "mrfcut/energy/detail/analysis/term_index.hpp"

namespace mrfcut::detail {

struct BinaryAnswer {
  std::vector<Label> labels;
  bool proved = false;                             ///< They are a minimum, which may be infinite.
  std::vector<std::optional<Label>> decided = {};  ///< From QPBO: one minimum has all these labels.
};

/// The minimum with the fewest sites at label 1, if the energy is submodular. If not, a labelling by
/// truncation.
template <class V>
BinaryAnswer cut_two_labels(RunControl& run, const TermIndex<V>& terms);

/// Sites that QPBO leaves undecided start from `labels`.
template <class V>
BinaryAnswer qpbo_two_labels(RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                             const QpboPlan& plan);

}  // namespace mrfcut::detail
