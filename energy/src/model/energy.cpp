#include "mrfcut/energy/energy.hpp"

#include <fmt/format.h>

#include "analysis/reader.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace {

template <Cost T, class Domain>
detail::Model<Sum<T>> make_model(Domain domain, Label labels, const std::vector<int>& label_shape = {}) {
  detail::Model<Sum<T>> model(std::move(domain), labels);
  model.label_shape = label_shape;
  return model;
}

template <Cost T>
detail::Model<Sum<T>> make_model(Sites sites, std::vector<Label> label_counts) {
  if (std::ssize(label_counts) != sites.count()) {
    throw InvalidInput(
        fmt::format("{} label counts do not suit {} sites", label_counts.size(), sites.count()));
  }
  return {std::move(sites), 1, std::move(label_counts)};
}

}  // namespace

template <Cost T>
Energy<T>::Energy(detail::Model<Sum<T>> model)
    : model_(std::make_unique<detail::Model<Sum<T>>>(std::move(model))),
      reader_(std::make_unique<detail::LazyReader<Sum<T>>>(*model_)) {
  model_->single_precision = model_->single_precision || std::is_same_v<T, float>;
}

template <Cost T>
Energy<T>::Energy(Grid grid, Label labels) : Energy(make_model<T>(std::move(grid), labels)) {}

template <Cost T>
Energy<T>::Energy(Sites sites, Label labels) : Energy(make_model<T>(std::move(sites), labels)) {}

template <Cost T>
Energy<T>::Energy(Sites sites, std::vector<Label> label_counts)
    : Energy(make_model<T>(std::move(sites), std::move(label_counts))) {}

template <Cost T>
Energy<T>::Energy(Grid grid, const LabelGrid& labels)
    : Energy(make_model<T>(std::move(grid), labels.count(), labels.shape())) {}

template <Cost T>
Energy<T>::Energy(Sites sites, const LabelGrid& labels)
    : Energy(make_model<T>(std::move(sites), labels.count(), labels.shape())) {}

template <Cost T>
Energy<T>::Energy(const Energy& other) : Energy(*other.model_) {}

template <Cost T>
Energy<T>::Energy(Energy&& other) noexcept = default;

template <Cost T>
Energy<T>& Energy<T>::operator=(Energy other) noexcept {
  model_ = std::move(other.model_);
  reader_ = std::move(other.reader_);
  return *this;
}

template <Cost T>
Energy<T>::~Energy() = default;

template <Cost T>
detail::Model<Sum<T>>& Energy<T>::rewired_model() {
  reader_->forget();
  return *model_;
}

template <Cost T>
UnaryId Energy<T>::add(const Unary& term) {
  return UnaryId{model_->add(model_->checked(term))};
}

template <Cost T>
UnaryId Energy<T>::add(const SparseUnary& term) {
  return UnaryId{model_->add(model_->checked(term))};
}

template <Cost T>
PairwiseId Energy<T>::add(const Pairwise& term) {
  auto checked = model_->checked(term);
  return PairwiseId{rewired_model().add(std::move(checked))};
}

template <Cost T>
void Energy<T>::add(const Clique& term) {
  rewired_model().add(term);
}

template <Cost T>
void Energy<T>::add(const CliqueFunction& term) {
  rewired_model().add(term);
}

template <Cost T>
void Energy<T>::add(const Stencil& term) {
  rewired_model().add(term);
}

template <Cost T>
void Energy<T>::add(const RobustPotts& term) {
  rewired_model().add(term);
}

template <Cost T>
void Energy<T>::add(const LabelCost& term) {
  rewired_model().add(term);
}

template <Cost T>
void Energy<T>::fix(Site site, Label label) {
  model_->fix(site, label);
}

template <Cost T>
void Energy<T>::forbid(Site site, Label label) {
  model_->forbid(site, label);
}

template <Cost T>
Site Energy<T>::site_count() const {
  return model_->site_count;
}

template <Cost T>
Label Energy<T>::label_count() const {
  return model_->label_count;
}

template <Cost T>
const std::optional<Grid>& Energy<T>::grid() const {
  return model_->grid;
}

template <Cost T>
Sum<T> Energy<T>::evaluate(std::span<const Label> labels) const {
  return detail::total(evaluate_terms(labels));
}

template <Cost T>
std::vector<TermEnergy<Sum<T>>> Energy<T>::evaluate_terms(std::span<const Label> labels) const {
  model_->check_labelling(labels);
  return detail::evaluate_terms(*model_, labels);
}

template <Cost T>
Label Energy<T>::label_count(Site site) const {
  model_->check_site(site);
  return model_->labels_at(site);
}

template <Cost T>
Sum<T> Energy<T>::unary(Site site, Label label) const {
  detail::require_label(*model_, site, label, model_->label_count);
  const auto* dense = model_->plain_unary();
  return dense != nullptr ? (*dense)[static_cast<std::size_t>(site) * model_->label_count + label]
                          : model_->unary(site, label);
}

template <Cost T>
std::span<const OrientedEdge> Energy<T>::edges() const {
  return reader_->get().edges;
}

template <Cost T>
std::span<const OrientedEdge> Energy<T>::neighbours(Site site) const {
  detail::require_label(*model_, site, 0);
  return reader_->get().neighbours[site];
}

template <Cost T>
Sum<T> Energy<T>::pairwise(const OrientedEdge& edge, Label a, Label b) const {
  return reader_->get().pairwise(edge, a, b);
}

template <Cost T>
Sum<T> Energy<T>::pairwise(Site p, Site q, Label a, Label b) const {
  detail::require_label(*model_, p, a);
  detail::require_label(*model_, q, b);
  const std::span<const OrientedEdge> around = neighbours(p);
  const auto edge = std::ranges::find(around, q, &OrientedEdge::q);
  return edge == around.end() ? 0 : pairwise(*edge, a, b);
}

template <Cost T>
std::vector<OtherTerm<Sum<T>>> Energy<T>::other_terms() const {
  return detail::other_terms(*model_);
}

template <Cost T>
Sum<T> Energy<T>::change(std::span<const Label> labels, Site site, Label label) const {
  return reader_->get().change(labels, site, label);
}

template <Cost T>
void Energy<T>::changes(std::span<const Label> labels, Site site, std::span<Sum<T>> by_label) const {
  reader_->get().changes(labels, site, by_label);
}

template class Energy<std::int32_t>;
template class Energy<std::int64_t>;
template class Energy<float>;
template class Energy<double>;

}  // namespace mrfcut
