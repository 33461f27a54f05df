#include "mrfcut/moves/minimizer.hpp"

#include <fmt/format.h>

#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/errors.hpp"
#include "run/added_terms.hpp"
#include "run/driver.hpp"

namespace mrfcut {
namespace detail {

/// An energy that its user may edit between runs.
template <Cost T>
struct LiveModel {
  using V = Sum<T>;

  LiveModel(const Energy<T>& first, Options options)
      : energy(first),
        model(ModelAccess::edit_sites(energy)),
        driver(model, std::move(options), true),
        terms(model) {}

  /// For a change to the pairs, which the driver can follow.
  Model<V>& with_new_pairs() { return ModelAccess::edit(energy); }
  Model<V>& with_new_terms() {
    driver.forget_model();
    return ModelAccess::edit(energy);
  }
  template <class Term>
  TermId add(const Term& term) {
    return terms.add(with_new_terms(), [&](Model<V>& empty) { empty.add(term); });
  }
  const Result<V>& make(Moves name, SingleMove<V> move) {
    driver.run_move(name, std::move(move));
    return driver.result;
  }

  Energy<T> energy;
  Model<V>& model;
  Driver<V> driver;
  AddedTerms<V> terms;
};

}  // namespace detail

template <Cost T>
Result<Sum<T>> minimize(const Energy<T>& energy, const Options& options) {
  detail::Driver<Sum<T>> driver(detail::ModelAccess::of(energy), options, /*live=*/false);
  driver.run();
  return std::move(driver.result);
}

template <Cost T>
Minimizer<T>::Minimizer(const Energy<T>& energy, Options options)
    : live_(std::make_unique<detail::LiveModel<T>>(energy, std::move(options))) {}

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
const Result<Sum<T>>& Minimizer<T>::expand(Label label) {
  return live_->make(Moves::expansion, [=](auto& moves) { moves.expand(label); });
}

template <Cost T>
const Result<Sum<T>>& Minimizer<T>::swap(Label alpha, Label beta) {
  return live_->make(Moves::swap, [=](auto& moves) { moves.swap_labels(alpha, beta); });
}

template <Cost T>
const Result<Sum<T>>& Minimizer<T>::fuse(std::span<const Site> sites, std::span<const Label> offers) {
  // Either may be a view of changed() or labels(), which the run rewrites.
  return live_->make(Moves::fusion, [own_sites = std::vector(sites.begin(), sites.end()),
                                     own_offers = std::vector(offers.begin(), offers.end())](auto& moves) {
    moves.fuse(own_sites, own_offers);
  });
}

template <Cost T>
const Energy<T>& Minimizer<T>::energy() const {
  return live_->energy;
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
  set_unary(std::span(&site, 1), costs);
}

template <Cost T>
void Minimizer<T>::set_unary(std::span<const Site> sites, const Costs& costs) {
  live_->model.set_unary(sites, costs);
  for (const Site site : sites) live_->driver.edits.sites.push_back(site);
}

template <Cost T>
void Minimizer<T>::set_pairwise(const Edge& edge) {
  if (edge.sites.size() != 2) throw InvalidInput("new pairwise costs need two different sites");
  set_pairwise(std::array{SitePair(edge.sites[0], edge.sites[1])}, edge.table);
}

template <Cost T>
void Minimizer<T>::set_pairwise(std::span<const SitePair> pairs, const Costs& tables) {
  live_->with_new_pairs().set_pairwise(pairs, tables);
  for (const auto& [p, q] : pairs) live_->driver.edits.pairs.emplace_back(std::minmax(p, q));
}

template <Cost T>
void Minimizer<T>::replace(UnaryId id, const Unary& term) {
  const std::size_t place = live_->terms.unaries.place_of(static_cast<int>(id));
  live_->model.unaries[place] = live_->model.checked(term);
  live_->model.edited_sites = {};
  live_->driver.edits.all_sites = true;
}

template <Cost T>
void Minimizer<T>::replace(PairwiseId id, const Pairwise& term) {
  const std::size_t place = live_->terms.pairwise.place_of(static_cast<int>(id));
  live_->with_new_pairs().pairwise[place] = live_->model.checked(term);
  live_->model.edited_pairs.clear();
  live_->driver.edits.all_pairs = true;
}

template <Cost T>
void Minimizer<T>::fix(Site site, Label label) {
  live_->model.fix(site, label);
  live_->driver.edits.sites.push_back(site);
}

template <Cost T>
void Minimizer<T>::fix(std::span<const Site> sites, std::span<const Label> labels) {
  if (sites.size() != labels.size())
    throw InvalidInput(fmt::format("{} labels do not suit {} sites", labels.size(), sites.size()));
  for (std::size_t index = 0; index < sites.size(); ++index)
    live_->model.check_label(sites[index], labels[index]);
  for (std::size_t index = 0; index < sites.size(); ++index) fix(sites[index], labels[index]);
}

template <Cost T>
void Minimizer<T>::release(Site site) {
  live_->model.check_site(site);
  if (live_->model.pins.erase(site) > 0) live_->driver.edits.sites.push_back(site);
}

template <Cost T>
void Minimizer<T>::release(std::span<const Site> sites) {
  for (const Site site : sites) live_->model.check_site(site);
  for (const Site site : sites) release(site);
}

template <Cost T>
UnaryId Minimizer<T>::add(const Unary& term) {
  live_->with_new_terms().add(live_->model.checked(term));
  return UnaryId{live_->terms.unaries.add()};
}

template <Cost T>
UnaryId Minimizer<T>::add(const SparseUnary& term) {
  live_->with_new_terms().add(live_->model.checked(term));
  return UnaryId{live_->terms.unaries.add()};
}

template <Cost T>
PairwiseId Minimizer<T>::add(const Pairwise& term) {
  live_->with_new_terms().add(live_->model.checked(term));
  return PairwiseId{live_->terms.pairwise.add()};
}

template <Cost T>
TermId Minimizer<T>::add(const Clique& term) {
  return live_->add(term);
}

template <Cost T>
TermId Minimizer<T>::add(const CliqueFunction& term) {
  return live_->add(term);
}

template <Cost T>
TermId Minimizer<T>::add(const Stencil& term) {
  return live_->add(term);
}

template <Cost T>
TermId Minimizer<T>::add(const RobustPotts& term) {
  return live_->add(term);
}

template <Cost T>
TermId Minimizer<T>::add(const LabelCost& term) {
  return live_->add(term);
}

template <Cost T>
void Minimizer<T>::remove(UnaryId id) {
  const std::size_t place = live_->terms.unaries.remove(static_cast<int>(id));
  auto& model = live_->with_new_terms();
  model.unaries.erase(model.unaries.begin() + place);
  model.edited_sites = {};
}

template <Cost T>
void Minimizer<T>::remove(PairwiseId id) {
  const std::size_t place = live_->terms.pairwise.remove(static_cast<int>(id));
  auto& model = live_->with_new_terms();
  model.pairwise.erase(model.pairwise.begin() + place);
  model.edited_pairs.clear();
}

template <Cost T>
void Minimizer<T>::remove(TermId id) {
  live_->terms.remove(live_->with_new_terms(), id);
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
