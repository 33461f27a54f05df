#include "expansion/grid/rest_moves.hpp"

#include <cmath>

#include "expansion/graph/whole_move.hpp"

namespace mrfcut::detail {

template <class V>
RestMoves<V>::RestMoves(const BoundedTerms<V>& terms, std::span<const Label> labels)
    : places_(terms.part.rest.value().places),
      is_rest_(labels.size()),
      range_(terms.extra_range),
      index_(terms.rest.value(), 0),
      labelling_(index_, terms.part.rest.value().labels_from(labels)) {
  for (const Site place : places_) is_rest_[place] = true;
  labelling_.evaluate();
}

template <class V>
template <class T>
auto RestMoves<V>::patch(Label alpha, bool isolates, double unit, Patch<T>& patch) const -> Patched {
  Patched patched;
  if (!isolates) {
    add(Offers::any, alpha, index_.all_sites(), unit, patch, patched);
    return patched;
  }
  std::vector<Site> sites(index_.all_sites().begin(), index_.all_sites().end());
  const auto label_of = [&](Site site) { return labelling_[site]; };
  std::ranges::stable_sort(sites, {}, label_of);
  for (auto first = sites.begin(); first != sites.end();) {
    const auto last = std::ranges::upper_bound(first, sites.end(), label_of(*first), {}, label_of);
    add(label_of(*first), alpha, {first, last}, unit, patch, patched);
    first = last;
  }
  return patched;
}

template <class V>
template <class T>
void RestMoves<V>::add(Label from, Label to, std::span<const Site> sites, double unit, Patch<T>& patch,
                       Patched& patched) const {
  const MoveEnergy<V> compiled =
      compile(Move<V>{index_, labelling_, {.from = from, .to = to, .sites = sites}}, /*refuses=*/false);
  patched.truncated += compiled.overestimated_terms +
                       std::ranges::count_if(compiled.energy.pairs,
                                             [](const auto& pair) { return !is_submodular(pair.table); });
  const CutProblem<V> problem = cut_problem<V>(compiled, nullptr);
  const auto held = [&](V cost) {
    const bool fits = std::abs(static_cast<double>(cost)) <= range_;
    patched.fits = patched.fits && fits;
    return static_cast<T>(fits ? static_cast<double>(cost) * unit : 0);
  };

  std::vector<Site> nodes(problem.costs.size());
  std::vector<V> spans(problem.costs.size());
  for (std::size_t variable = 0; variable < nodes.size(); ++variable) {
    const T excess = held(-problem.costs[variable]);
    const bool is_site = variable < problem.sites.size();
    nodes[variable] = is_site ? places_[problem.sites[variable]] : patch.add_node(excess);
    if (is_site) patch.place_excess.emplace_back(nodes[variable], excess);
  }
  for (const auto& edge : problem.edges) {
    patch.edges.push_back({nodes[edge.from], nodes[edge.to], held(edge.forward), held(edge.backward)});
    for (const Node end : {edge.from, edge.to}) spans[end] += edge.forward + edge.backward;
  }
  for (std::size_t variable = 0; variable < problem.sites.size(); ++variable) {
    patched.fits =
        patched.fits && static_cast<double>(std::abs(problem.costs[variable]) + spans[variable]) <= range_;
  }
}

template <class V>
std::optional<V> RestMoves<V>::improve(std::span<const Site> places, Label alpha, V elsewhere) {
  std::vector<Change> changes;
  for (const Site place : places) {
    if (is_rest_[place])
      changes.push_back(
          {static_cast<Site>(std::ranges::lower_bound(places_, place) - places_.begin()), alpha});
  }
  const V before = labelling_.energy();
  if (changes.empty() ? elsewhere <= 0 : !labelling_.improve(changes, elsewhere)) return std::nullopt;
  return before - labelling_.energy();
}

using Integers = RestMoves<std::int64_t>;
using Reals = RestMoves<double>;
template class RestMoves<std::int64_t>;
template class RestMoves<double>;
template Integers::Patched Integers::patch(Label, bool, double, Patch<std::int16_t>&) const;
template Integers::Patched Integers::patch(Label, bool, double, Patch<std::int32_t>&) const;
template Reals::Patched Reals::patch(Label, bool, double, Patch<float>&) const;
template Reals::Patched Reals::patch(Label, bool, double, Patch<double>&) const;

}  // namespace mrfcut::detail
