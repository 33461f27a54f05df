#pragma once

#include <vector>

#include "mrfcut/energy/detail/analysis/list_graph.hpp"

namespace mrfcut::detail {

/// The prior of a ListGraph, laid out so that a kernel can read it for all labels at once.
template <class T>
class ListPrior {
 public:
  /// `code(cost)` gives what stands for a cost of the prior.
  template <class V, class Code>
  ListPrior(const PairwiseTerm<V>& term, const Code& code) : diagonal_(ListGraph::padded(term.labels)) {
    const Label labels = term.labels;
    if (term.kind == PriorKind::linear || term.kind == PriorKind::quadratic) {
      is_potts_ = term.cap <= 1;
      for (Label gap = 1 - labels; gap < ListGraph::padded(labels); ++gap)
        values_.push_back(code(as_double(term.prior(0, 0, 0, gap))));
      origin_ = labels - 1;
      return;
    }
    step_ = ListGraph::padded(labels);
    values_.resize(2 * labels * step_);
    for (Label a = 0; a < labels; ++a) {
      for (Label b = 0; b < labels; ++b) {
        values_[b * step_ + a] = values_[(labels + a) * step_ + b] = code(as_double(term.prior(0, 0, a, b)));
        if (term.prior(0, 0, a, b) != term.prior(0, 0, b, a)) reversal_ = labels * step_;
      }
      diagonal_[a] = values_[a * step_ + a];
    }
  }

  bool is_potts() const { return is_potts_; }
  bool is_table() const { return step_ > 0; }
  bool is_symmetric() const { return reversal_ == 0; }
  /// By the label at the tail of an arc, the cost when its head has `other`.
  const T* against(Label other, bool is_reversed) const {
    return values_.data() + (origin_ + other * step_ + (is_reversed ? reversal_ : 0));
  }
  /// By label, the cost when both have it.
  const T* diagonal() const { return diagonal_.data(); }

 private:
  std::vector<T> values_;
  std::vector<T> diagonal_;
  std::ptrdiff_t origin_ = 0;
  std::ptrdiff_t step_ = -1;
  std::ptrdiff_t reversal_ = 0;
  bool is_potts_ = false;
};

}  // namespace mrfcut::detail
