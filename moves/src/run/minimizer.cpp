#include "mrfcut/moves/minimizer.hpp"

#include <fmt/core.h>

#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/errors.hpp"
#include "run/driver.hpp"

namespace mrfcut {
namespace {

template <class Term, class Id>
Term& term_named(std::vector<Term>& terms, Id id) {
  const int index = static_cast<int>(id);
  if (index < 0 || index >= std::ssize(terms)) {
    throw InvalidInput(fmt::format("the energy has no term {} of this kind", index));
  }
  return terms[index];
}

}  // namespace

template <Cost T>
Result<Sum<T>> minimize(const Energy<T>& energy, const Options& options) {
  detail::Driver<Sum<T>> driver(detail::ModelAccess::of(energy), options, /*live=*/false);
  driver.run();
  return std::move(driver.result);
}

template <Cost T>
Minimizer<T>::Minimizer(const Energy<T>& energy, Options options)
    : live_(
          std::make_unique<detail::LiveModel<Sum<T>>>(detail::ModelAccess::of(energy), std::move(options))) {}

template <Cost T>
Minimizer<T>::Minimizer(Minimizer&& other) noexcept = default;

template <Cost T>
Minimizer<T>& Minimizer<T>::operator=(Minimizer&& other) noexcept = default;

template <Cost T>
Minimizer<T>::~Minimizer() = default;

template <Cost T>
const Result<Sum<T>>& Minimizer<T>::run() {
  live_->driver.run();
  return live_->driver.result;
}

template <Cost T>
void Minimizer<T>::set_limits(Options::Limits limits) {
  live_->driver.set_limits(std::move(limits));
}

template <Cost T>
std::span<const Label> Minimizer<T>::labels() const {
  return live_->driver.result.labels;
}

template <Cost T>
std::span<const Site> Minimizer<T>::changed() const {
  return live_->driver.changed;
}

template <Cost T>
std::vector<TermEnergy<Sum<T>>> Minimizer<T>::evaluate_terms() const {
  live_->model.check_labelling(labels());
  return detail::evaluate_terms(live_->model, labels());
}

template <Cost T>
void Minimizer<T>::set_unary(Site site, const Costs& costs) {
  live_->model.set_unary(site, costs);
  live_->driver.edits.sites.push_back(site);
}

template <Cost T>
void Minimizer<T>::set_pairwise(const Edge& edge) {
  live_->model.set_pairwise(edge);
  live_->driver.edits.pairs.emplace_back(std::minmax(edge.sites[0], edge.sites[1]));
}

template <Cost T>
void Minimizer<T>::replace(UnaryId id, const Unary& term) {
  term_named(live_->model.unaries, id) = live_->model.checked(term);
  live_->model.edited_sites = {};
  live_->driver.edits.all_sites = true;
}

template <Cost T>
void Minimizer<T>::replace(PairwiseId id, const Pairwise& term) {
  term_named(live_->model.pairwise, id) = live_->model.checked(term);
  live_->model.edited_pairs.clear();
  live_->driver.edits.all_pairs = true;
}

template <Cost T>
void Minimizer<T>::fix(Site site, Label label) {
  live_->model.fix(site, label);
  live_->driver.edits.sites.push_back(site);
}

template <Cost T>
void Minimizer<T>::release(Site site) {
  live_->model.check_site(site);
  if (live_->model.pins.erase(site) > 0) live_->driver.edits.sites.push_back(site);
}

template Result<std::int64_t> minimize(const Energy<std::int32_t>&, const Options&);
template Result<std::int64_t> minimize(const Energy<std::int64_t>&, const Options&);
template Result<double> minimize(const Energy<float>&, const Options&);
template Result<double> minimize(const Energy<double>&, const Options&);
template class Minimizer<std::int32_t>;
template class Minimizer<std::int64_t>;
template class Minimizer<float>;
template class Minimizer<double>;

}  // namespace mrfcut
