#include "mrfcut/energy/energy.hpp"

#include <fmt/core.h>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace {

template <Cost T, class... Arguments>
auto make_model(Arguments&&... arguments) {
  auto model = std::make_unique<detail::Model<Sum<T>>>(std::forward<Arguments>(arguments)...);
  model->single_precision = std::is_same_v<T, float>;
  return model;
}

template <class Id, class Term>
Id append(std::vector<Term>& terms, Term term) {
  terms.push_back(std::move(term));
  return static_cast<Id>(terms.size() - 1);
}

}  // namespace

template <Cost T>
Energy<T>::Energy(Grid grid, Label labels) : model_(make_model<T>(std::move(grid), labels)) {}

template <Cost T>
Energy<T>::Energy(Sites sites, Label labels) : model_(make_model<T>(std::move(sites), labels)) {}

template <Cost T>
Energy<T>::Energy(Sites sites, std::vector<Label> label_counts) {
  if (std::ssize(label_counts) != sites.count()) {
    throw InvalidInput(
        fmt::format("{} label counts do not suit {} sites", label_counts.size(), sites.count()));
  }
  model_ = make_model<T>(std::move(sites), 1, std::move(label_counts));
}

template <Cost T>
Energy<T>::Energy(const Energy& other) : model_(make_model<T>(*other.model_)) {}

template <Cost T>
Energy<T>::Energy(Energy&& other) noexcept = default;

template <Cost T>
Energy<T>& Energy<T>::operator=(Energy other) noexcept {
  model_ = std::move(other.model_);
  return *this;
}

template <Cost T>
Energy<T>::~Energy() = default;

template <Cost T>
UnaryId Energy<T>::add(const Unary& term) {
  return append<UnaryId>(model_->unaries, model_->checked(term));
}

template <Cost T>
UnaryId Energy<T>::add(const SparseUnary& term) {
  return append<UnaryId>(model_->unaries, model_->checked(term));
}

template <Cost T>
PairwiseId Energy<T>::add(const Pairwise& term) {
  return append<PairwiseId>(model_->pairwise, model_->checked(term));
}

template <Cost T>
void Energy<T>::add(const Clique& term) {
  model_->add(term);
}

template <Cost T>
void Energy<T>::add(const RobustPotts& term) {
  model_->add(term);
}

template <Cost T>
void Energy<T>::add(const LabelCost& term) {
  model_->add(term);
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

template class Energy<std::int32_t>;
template class Energy<std::int64_t>;
template class Energy<float>;
template class Energy<double>;

}  // namespace mrfcut
