// What an energy is, whatever container it came in. Each question is answered when it is first asked, and
// once, so a plain grid pays for no index.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"
#include "mrfcut/energy/detail/analysis/convex_pairs.hpp"
#include "mrfcut/energy/detail/analysis/convexity.hpp"
#include "mrfcut/energy/detail/analysis/huge_costs.hpp"
#include "mrfcut/energy/detail/analysis/list_graph.hpp"
#include "mrfcut/energy/detail/analysis/term_index.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class V>
class Structure {
 public:
  /// `memory` is the budget for cached costs.
  Structure(const Model<V>& analysed, std::size_t memory) : model(analysed), memory_(memory) {}

  const Model<V>& model;

  /// Brings the answers up to date with edits that the model already holds. An answer that it cannot mend at
  /// the cost of the edit is dropped, and found again when it is next asked for.
  void follow(const Edits& edits);

  /// Null if the energy is no grid, or has too much beyond one. In the second case, why_no_grid() gives the
  /// reason and the remedy.
  const GridPart<V>* grid_part();
  const std::string& why_no_grid() const { return why_no_grid_; }
  /// Needs a grid part.
  const BoundedTerms<V>& bounded_terms();
  /// Both need a model in which ListGraph::obstacle() finds none.
  const ListGraph& list_graph(StopPoints stop);
  const ListRanges& list_ranges(StopPoints stop);
  bool has_list_graph() const { return list_graph_ != nullptr; }
  const TermIndex<V>& index(StopPoints stop);
  bool has_index() const { return index_ != nullptr; }
  /// What the index has left of the memory budget.
  std::size_t spare_memory() const { return index_ ? index_->spare_memory() : memory_; }

  /// About how many terms the networks of one round of expansions hold.
  double round_size() const;
  /// The mean number that sparse costs leave.
  double labels_for_a_site() const;

  /// After edits they may be too high, until they are asked for `afresh`. See cost_sizes().
  const CostSizes& cost_sizes(bool calls_functions, bool afresh, StopPoints stop);

  /// False if the kinds of the terms alone rule out a convex prior.
  bool may_be_convex() const;
  /// Null unless every term on two sites is convex or, in any form, a prior on a difference. why_not_convex()
  /// then gives the reason. Asking for another form may free the last answer.
  const ConvexPairs<V>* convex_pairs(PairForm form, const StopRule& stop_rule);
  const std::string& why_not_convex() const { return why_not_convex_; }
  /// Null unless the unary costs of every site are convex.
  const ConvexUnaries* convex_unaries(const StopRule& stop_rule);
  /// Frees the convex pairs and unaries, which may also have been cut short by a stop.
  void forget_convexity();

 private:
  std::size_t memory_;
  std::optional<std::unique_ptr<const GridPart<V>>> grid_part_;
  std::string why_no_grid_;
  std::unique_ptr<const BoundedTerms<V>> bounded_terms_;
  std::unique_ptr<const ListGraph> list_graph_;
  std::optional<ListRanges> list_ranges_;
  std::unique_ptr<TermIndex<V>> index_;
  std::optional<CostSizes> cost_sizes_;
  std::optional<ConvexPairs<V>> convex_pairs_;
  std::string why_not_convex_;
  std::optional<std::optional<ConvexUnaries>> convex_unaries_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
