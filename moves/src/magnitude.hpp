#pragma once

#include <cmath>
#include <span>

#include "mrfcut/energy/detail/model.hpp"

namespace mrfcut::detail {

/// The sum of the sizes of a labelling's finite terms: the scale against which rounding is measured.
template <class V>
double magnitude_of(const Model<V>& model, std::span<const Label> labels) {
  double magnitude = 0;
  for (const auto& term : evaluate_terms(model, labels)) {
    if (term.energy != infinity<V>) magnitude += std::abs(static_cast<double>(term.energy));
  }
  return magnitude;
}

}  // namespace mrfcut::detail
