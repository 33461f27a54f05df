#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The offset that leads from p to q, or a negative number.
int offset_between(const Grid& grid, Site p, Site q);

/// Each pair of sites that a model joins, once, with the sum of all its terms on two sites. It is the sum
/// that must be submodular, not each term. The list refers to the model, and is stale once that gains a term
/// or an edited pair.
template <class V>
class PairList {
 public:
  explicit PairList(const Model<V>& model, StopPoints stop = {});

  struct Pair {
    Site p;
    Site q;
    int offset;  ///< The grid offset that leads from p to q. Valid where all_on_grid().
  };

  std::size_t size() const { return pairs_.size(); }
  const Pair& operator[](std::size_t pair) const { return pairs_[pair]; }
  /// Whether the model has a grid, and every pair is one of its edges.
  bool all_on_grid() const { return all_on_grid_; }

  /// The one pairwise term, if each pair costs its weight() times that term's prior.
  const PairwiseTerm<V>* shared_term() const {
    const bool shared = model_->pairwise.size() == 1 && model_->single_edges.empty() && edits_.empty() &&
                        first_factor_.empty();
    return shared ? &model_->pairwise.front() : nullptr;
  }
  V weight(std::size_t pair) const { return factors_[pair].weight; }

  /// The cost of label a at p and label b at q, which the sites must have.
  V cost(std::size_t pair, Label a, Label b) const {
    if (first_factor_.empty()) return factor_cost(factors_[pair], pairs_[pair], a, b);
    V sum = 0;
    for (std::size_t factor = first_factor_[pair]; factor < first_factor_[pair + 1]; ++factor) {
      sum = add_costs(sum, factor_cost(factors_[factor], pairs_[pair], a, b));
    }
    return sum;
  }

  /// Calls `visit(term, weight, flipped)` for each of the model's `pairwise` terms on the pair. `flipped`
  /// says that the term's first site is the pair's q. Returns false, with no call, if the pair has a table of
  /// its own.
  template <class Visit>
  bool for_each_prior(std::size_t pair, const Visit& visit) const {
    const std::span<const Factor> factors(
        factors_.data() + (first_factor_.empty() ? pair : first_factor_[pair]),
        factors_.data() + (first_factor_.empty() ? pair + 1 : first_factor_[pair + 1]));
    if (std::ranges::any_of(factors, [](const Factor& factor) { return factor.source != Source::pairwise; }))
      return false;
    for (const Factor& factor : factors) visit(factor.index, factor.weight, factor.flipped);
    return true;
  }

 private:
  enum class Source : std::uint8_t { pairwise, single_edge, edit };

  struct Factor {
    V weight;
    std::int32_t index;  ///< Among its source's.
    Source source;
    bool flipped;  ///< Its first site is the pair's q.
  };

  V factor_cost(const Factor& factor, const Pair& pair, Label a, Label b) const {
    Site p = pair.p;
    Site q = pair.q;
    if (factor.flipped) {
      std::swap(p, q);
      std::swap(a, b);
    }
    if (factor.source == Source::pairwise) {
      return weigh(factor.weight, model_->pairwise[factor.index].prior(p, q, a, b));
    }
    const std::size_t entry = static_cast<std::size_t>(a) * model_->labels_at(q) + b;
    return factor.source == Source::edit ? edits_[factor.index][entry]
                                         : model_->single_edges[factor.index].table[entry];
  }

  void collect(StopPoints& stop);
  void merge_repeats(StopPoints& stop);

  const Model<V>* model_;
  std::vector<Pair> pairs_;
  std::vector<Factor> factors_;
  std::vector<std::size_t> first_factor_;  ///< Empty while each pair has one factor.
  std::vector<const V*> edits_;
  bool all_on_grid_ = false;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
