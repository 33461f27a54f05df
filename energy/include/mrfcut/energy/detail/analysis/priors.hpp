// What a pairwise term is like, apart from its weights. Where finding out would take too long, the answer is
// no.
#pragma once

#include "mrfcut/energy/detail/model.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// A truncated linear or quadratic prior under weights that are not negative. Every swap is then submodular.
template <class V>
bool is_distance(const PairwiseTerm<V>& term) {
  return (term.kind == PriorKind::linear || term.kind == PriorKind::quadratic) &&
         term.weights.range().lowest >= 0;
}

/// Whether `holds(a, b)` for all labels of a table. It counts as true of the named and the separable priors.
template <class V, class Predicate>
bool for_all_labels(const PairwiseTerm<V>& term, const Predicate& holds) {
  if (term.kind != PriorKind::table) return term.kind != PriorKind::function;
  for (Label a = 0; a < term.labels; ++a) {
    for (Label b = 0; b < term.labels; ++b) {
      if (!holds(a, b)) return false;
    }
  }
  return true;
}

template <class V>
bool is_symmetric(const PairwiseTerm<V>& term) {
  return for_all_labels(term,
                        [&](Label a, Label b) { return term.prior(0, 0, a, b) == term.prior(0, 0, b, a); });
}

/// Whether equal labels never cost more than unequal ones.
template <class V>
bool favours_equal_labels(const PairwiseTerm<V>& term) {
  return for_all_labels(term, [&](Label a, Label b) {
    return std::max(term.prior(0, 0, a, a), term.prior(0, 0, b, b)) <= term.prior(0, 0, a, b);
  });
}

/// Whether costs that never fall with the gap meet the triangle inequality.
template <class V>
bool is_metric_by_gap(const std::vector<V>& costs) {
  constexpr std::size_t most_gaps_to_test = 4096;
  if (costs.size() > most_gaps_to_test || !std::ranges::is_sorted(costs)) return false;
  for (std::size_t gap = 2; gap < costs.size(); ++gap) {
    for (std::size_t part = 1; 2 * part <= gap; ++part) {
      if (costs[gap] > costs[part] + costs[gap - part]) return false;
    }
  }
  return true;
}

/// Whether every expansion is submodular.
template <class V>
bool is_metric(const PairwiseTerm<V>& term) {
  constexpr Label most_labels_to_test = 256;
  if (term.weights.range().lowest < 0 || term.table.range().has_infinity) return false;
  if (term.kind == PriorKind::separable)
    return std::ranges::all_of(term.separable->by_gap, is_metric_by_gap<V>);
  if (term.kind == PriorKind::quadratic) return term.cap <= 2;
  if (term.kind != PriorKind::table) return term.kind == PriorKind::linear;
  return term.labels <= most_labels_to_test && term.table.visit([&](auto table) {
    return for_all_labels(term, [&](Label a, Label alpha) {
      const V slack = static_cast<V>(table[a * term.labels + alpha]) - table[alpha * term.labels + alpha];
      for (Label b = 0; b < term.labels; ++b) {
        if (table[a * term.labels + b] > slack + table[alpha * term.labels + b]) return false;
      }
      return true;
    });
  });
}

/// Whether every term on two sites is a distance, and whether every one is a metric.
template <class V>
bool has_only_distances(const Model<V>& model) {
  return model.single_edges.empty() && model.edited_pairs.empty() &&
         std::ranges::all_of(model.pairwise, is_distance<V>);
}
template <class V>
bool has_only_metrics(const Model<V>& model) {
  return model.single_edges.empty() && model.edited_pairs.empty() &&
         std::ranges::all_of(model.pairwise, is_metric<V>);
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
