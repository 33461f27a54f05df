#include "mrfcut/energy/detail/analysis/grid_part.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t most_offsets = 64;
constexpr Label most_labels_to_test = 256;

}  // namespace

template <class V>
std::optional<GridPart<V>> GridPart<V>::of(const Model<V>& model) {
  const PairwiseTerm<V>* term = model.plain_grid_term();
  if (term == nullptr || !model.grid || model.site_count == 0 || term->kind == PriorKind::function) return {};
  const std::size_t offsets = model.grid->offsets().size();
  const CostRange<V>& weights = term->weights.range();
  if (offsets == 0 || offsets > most_offsets || weights.has_infinity || weights.lowest < 0) return {};
  if (term->table.range().has_infinity) return {};
  return GridPart(model, *model.grid);
}

template <class V>
GridPart<V>::GridPart(const Model<V>& model, const Grid& grid)
    : model_(&model), grid_(&grid), steps_(linear_steps(grid)) {
  const bool table = term().kind == PriorKind::table;
  lowest_prior_ = table ? term().table.range().lowest : 0;
  largest_prior_ = (table ? term().table.range().highest : term().cap) - lowest_prior_;
}

template <class V>
Site GridPart<V>::longest_step() const {
  return std::abs(std::ranges::max(steps_, {}, [](Site step) { return std::abs(step); }));
}

template <class V>
bool GridPart<V>::is_metric() const {
  if (term().kind == PriorKind::linear) return true;
  if (term().kind == PriorKind::quadratic) return term().cap <= 2;
  const Label labels = model_->label_count;
  if (labels > most_labels_to_test) return false;
  for (Label alpha = 0; alpha < labels; ++alpha) {
    for (Label a = 0; a < labels; ++a) {
      const V slack = prior(a, alpha) - prior(alpha, alpha);
      for (Label b = 0; b < labels; ++b) {
        if (prior(a, b) > slack + prior(alpha, b)) return false;
      }
    }
  }
  return true;
}

template <class V>
bool GridPart<V>::favours_equal_labels() const {
  if (term().kind != PriorKind::table) return true;
  for (Label a = 0; a < model_->label_count; ++a) {
    for (Label b = 0; b < model_->label_count; ++b) {
      if (std::max(prior(a, a), prior(b, b)) > prior(a, b)) return false;
    }
  }
  return true;
}

template class GridPart<std::int64_t>;
template class GridPart<double>;

}  // namespace mrfcut::detail
