#include "mrfcut/energy/detail/analysis/structure.hpp"

#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {

template <class V>
void Structure<V>::follow(const Edits& edits) {
  forget_convexity();
  if (edits.all_pairs || !edits.pairs.empty()) {
    bounded_terms_.reset();
    grid_part_.reset();
    why_no_grid_.clear();
  }
  // Lists follow the model's sparse costs, old or new, and none of its edited pairs.
  const bool changes_lists =
      list_graph_ && (list_graph_->is_sparse() ? edits.all_sites || !model.edited_sites.empty()
                                               : edits.all_sites && model.sparse_rows() != nullptr);
  if (changes_lists || !edits.pairs.empty()) list_graph_.reset();
  if (!list_graph_ || edits.all_pairs) list_ranges_.reset();
  if (index_ && !index_->can_follow(edits)) index_.reset();
  if (index_) index_->follow(edits);
  if (edits.all_sites || edits.all_pairs) cost_sizes_.reset();
  if (cost_sizes_) include_edits(*cost_sizes_, model, edits);
}

template <class V>
const GridPart<V>* Structure<V>::grid_part() {
  if (!grid_part_) grid_part_ = GridPart<V>::of(model, why_no_grid_);
  return grid_part_->get();
}

template <class V>
const BoundedTerms<V>& Structure<V>::bounded_terms() {
  if (!bounded_terms_) bounded_terms_ = std::make_unique<BoundedTerms<V>>(*grid_part());
  return *bounded_terms_;
}

template <class V>
const ListGraph& Structure<V>::list_graph(StopPoints stop) {
  if (!list_graph_) list_graph_ = std::make_unique<ListGraph>(model, stop);
  return *list_graph_;
}

template <class V>
const ListRanges& Structure<V>::list_ranges(StopPoints stop) {
  if (!list_ranges_) list_ranges_.emplace(model, list_graph(stop));
  return *list_ranges_;
}

template <class V>
const TermIndex<V>& Structure<V>::index(StopPoints stop) {
  if (!index_) index_ = std::make_unique<TermIndex<V>>(model, memory_, stop);
  return *index_;
}

template <class V>
double Structure<V>::round_size() const {
  const auto edges = static_cast<double>(model.pairwise.empty() ? 0 : model.edge_count());
  double size = model.site_count + edges + static_cast<double>(model.single_edges.size());
  for (const auto& clique : model.cliques) size += std::ldexp(1, static_cast<int>(clique.sites.size()));
  for (const auto& term : model.robust_potts) size += 2 * static_cast<double>(term.sites.size());
  return size * labels_for_a_site();
}

template <class V>
double Structure<V>::labels_for_a_site() const {
  const SparseRows<V>* rows = model.sparse_rows();
  return rows == nullptr ? model.label_count
                         : static_cast<double>(rows->labels.size()) / std::max(model.site_count, 1);
}

template <class V>
const CostSizes& Structure<V>::cost_sizes(bool calls_functions, bool afresh, StopPoints stop) {
  if (!cost_sizes_ || afresh || (calls_functions && !cost_sizes_->covers_functions))
    cost_sizes_ = detail::cost_sizes(model, calls_functions, stop);
  return *cost_sizes_;
}

template <class V>
bool Structure<V>::may_be_convex() const {
  const auto widest = static_cast<V>(model.label_count - 1);
  return !model.has_higher_order() && !model.has_vector_labels() &&
         std::ranges::all_of(model.pairwise, [&](const PairwiseTerm<V>& term) {
           if (term.kind == PriorKind::linear) return term.cap == widest;
           return term.kind != PriorKind::quadratic || term.cap == widest * widest;
         });
}

template <class V>
const ConvexPairs<V>* Structure<V>::convex_pairs(PairForm form, const StopRule& stop_rule) {
  constexpr std::size_t few_bytes = std::size_t{64} << 20;
  if (form == PairForm::profiles && convex_pairs_ && !convex_pairs_->priors.empty()) convex_pairs_.reset();
  if (!convex_pairs_ && why_not_convex_.empty()) {
    try {
      convex_pairs_ = detail::convex_pairs(model, grid_part(), form, std::max(memory_, few_bytes), stop_rule);
    } catch (const Unsupported& reason) {
      why_not_convex_ = reason.what();
    }
  }
  return convex_pairs_ ? &*convex_pairs_ : nullptr;
}

template <class V>
const ConvexUnaries* Structure<V>::convex_unaries(const StopRule& stop_rule) {
  if (!convex_unaries_) convex_unaries_ = detail::convex_unaries(model, stop_rule);
  return convex_unaries_->has_value() ? &**convex_unaries_ : nullptr;
}

template <class V>
void Structure<V>::forget_convexity() {
  convex_pairs_.reset();
  why_not_convex_.clear();
  convex_unaries_.reset();
}

template class Structure<std::int64_t>;
template class Structure<double>;

}  // namespace mrfcut::detail
