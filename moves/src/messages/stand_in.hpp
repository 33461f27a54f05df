// The prior that the warm start works with. It need not be the energy's: a poor one only gives a poor start.
#pragma once

#include <optional>

#include "messages/message_passing.hpp"
#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"

namespace mrfcut::detail {

struct StandIn {
  BoundedPrior<double> prior;  ///< With its weights.
  double ceiling;              ///< The value of the prior that `fractions` take for 1.
  MessagePrior fractions;
};

inline constexpr int longest_axis = 1024;

inline int padded(Label labels) { return labels <= 16 ? 16 : (labels + 31) / 32 * 32; }

/// Whether there is one prior, which is a sum over short axes.
template <class V>
bool has_separable_prior(const BoundedTerms<V>& terms) {
  return terms.priors.size() == 1 && terms.priors.front().term.separable &&
         std::ranges::max(terms.part.model.label_axes()) <= longest_axis;
}

/// Whether the prior has no structure and so many labels that its messages would take longer than the moves
/// that they save.
template <class V>
bool messages_are_too_slow(const BoundedTerms<V>& terms);

/// Nothing if there is nothing to smooth, or the messages turn out too dear.
template <class V>
std::optional<StandIn> stand_in_for(const BoundedTerms<V>& terms);

}  // namespace mrfcut::detail
