// Which moves to make. `auto` expands for as long as that gains. If every expansion was exact, that is all:
// the result is then within a known factor of the minimum. Otherwise swaps follow and, where the energy is
// small enough to afford them, fusions. Every choice follows from the energy, the labels and the seed, never
// from a clock or a flow, so it is the same on every back end.
#include "general/search.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "general/annealing.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

// In the units of round_size():
constexpr double most_for_qpbo = 1e6;
constexpr double fusion_budget = 5e5;  // Random proposals find some small gain in a large energy for ever.
constexpr double restart_budget = 3e5;
constexpr double annealing_budget = 1e6;

constexpr int most_failed_restarts = 16;
constexpr double annealing_sweeps_per_site = 20;

/// About how many terms the networks of one round of expansions hold.
template <class V>
double round_size(const Terms<V>& terms) {
  const Model<V>& model = terms.model;
  double size = model.site_count + static_cast<double>(terms.pairs.size());
  for (const auto& clique : model.cliques) size += std::ldexp(1, static_cast<int>(clique.sites.size()));
  for (const auto& term : model.robust_potts) size += 2 * static_cast<double>(term.sites.size());
  double offers = 0;
  for (Label label = 0; label < model.label_count; ++label) offers += terms.sites_for(label).size();
  return size * offers / std::max(model.site_count, 1);
}

}  // namespace

template <class V>
Policies choose_policies(const Terms<V>& terms, const Options& options) {
  if (options.non_submodular != NonSubmodular::automatic)
    return {options.non_submodular, options.non_submodular};
  const bool affordable = terms.model.label_count == 2 || round_size(terms) <= most_for_qpbo;
  return {affordable ? NonSubmodular::qpbo : NonSubmodular::truncate, NonSubmodular::qpbo};
}

template <class V>
Search<V>::Search(RunControl& run, const Terms<V>& terms, Descent<V>& descent)
    : run_(run), terms_(terms), descent_(descent), random_(run.options.seed) {}

template <class V>
bool Search<V>::round(Moves moves) {
  if (terms_.all_sites().empty()) return false;
  descent_.check_feasible();
  if (moves == Moves::expansion) return descent_.expansion_round();
  if (moves == Moves::swap) return descent_.swap_round();
  if (moves == Moves::automatic) return automatic_round();
  if (run_.options.fusion.propose) return user_fusion_round();
  return descent_.expansion_round() || built_in_fusion_round();
}

template <class V>
bool Search<V>::automatic_round() {
  if (descent_.expansion_round()) return true;

  if (run_.should_stop() || expansion_suffices()) return false;
  run_.note("Expansion alone does not suit this energy, so other moves followed it.");
  if (descent_.swap_round()) return true;
  if (run_.options.non_submodular == NonSubmodular::refuse) return false;
  if (!descent_.labelling().is_feasible()) return built_in_fusion_round();
  const double size = round_size(terms_);
  if (size > most_for_qpbo || size * fusion_rounds_++ > fusion_budget) return false;
  return built_in_fusion_round();
}

/// Whether the terms are pairwise, and every expansion from the present labels is submodular.
template <class V>
bool Search<V>::expansion_suffices() const {
  const Labelling<V>& labels = descent_.labelling();
  if (terms_.model.has_higher_order() || !labels.is_feasible()) return false;
  if (terms_.has_only_distances(/*metric=*/true)) return true;
  for (const Site site : terms_.all_sites()) {
    if (site % 1024 == 0 && run_.should_stop()) return true;
    for (const Label label : terms_.labels_for(site)) {
      const Move<V> move{terms_, labels, {.to = label}};
      if (move.first_unrepresented(site)) return false;
    }
  }
  return true;
}

template <class V>
bool Search<V>::user_fusion_round() {
  bool improved = false;
  for (int index = 0; !run_.should_stop(); ++index) {
    const auto proposal = run_.options.fusion.propose(index, descent_.labelling().labels());
    if (!proposal) break;
    try {
      terms_.model.check_labelling(*proposal);
    } catch (const InvalidInput& error) {
      throw InvalidInput(fmt::format("proposal {}: {}", index, error.what()));
    }
    improved |= descent_.fuse(*proposal, random_());
    descent_.report(index / (index + 1.0));
  }
  return improved;
}

template <class V>
template <class Propose>
bool Search<V>::fuse(const Propose& propose) {
  if (run_.should_stop()) return false;
  std::vector<Label> proposal;
  for (const Site site : terms_.all_sites()) proposal.push_back(propose(site));
  const bool improved = descent_.fuse(proposal, random_());
  descent_.report(1);
  return improved;
}

/// Steps up and down, the labels of neighbours, random labels, each site's best label and, once those fail,
/// other local minima.
template <class V>
bool Search<V>::built_in_fusion_round() {
  const Labelling<V>& labels = descent_.labelling();
  bool improved = false;
  for (const Label step : {1, -1}) {
    improved |=
        fuse([&](Site site) { return std::clamp(labels[site] + step, 0, terms_.model.labels_at(site) - 1); });
  }
  const std::uint64_t direction = random_();
  improved |= fuse([&](Site site) {
    const std::span<const Link> links = terms_.links(site);
    return links.empty()
               ? labels[site]
               : std::min(labels[links[direction % links.size()].other], terms_.model.labels_at(site) - 1);
  });
  improved |= fuse([&](Site site) {
    const Label label = random_label(site);
    return terms_.model.labels_at(site) == 2 ? 1 - labels[site] : label;
  });
  improved |= descent_.adopt(anneal(run_, terms_, labels.labels(), 0, random_));
  return improved || fuse_restarts();
}

template <class V>
bool Search<V>::fuse_restarts() {
  const int tries =
      static_cast<int>(std::min<double>(restart_budget / round_size(terms_), most_failed_restarts));
  for (int attempt = 0; attempt < tries && !run_.should_stop(); ++attempt) {
    Descent<V> restart(terms_, restart_labels(attempt), 0);
    restart.begin(run_, choose_policies(terms_, run_.options));
    while (!run_.should_stop() && restart.expansion_round()) restart.check_feasible();
    const std::vector<Label>& proposal = restart.labelling().labels();
    // A fusion that QPBO cannot decide may miss that the proposal itself is better.
    const bool fused = descent_.fuse(proposal, random_());
    if (descent_.adopt(proposal) || fused) return true;
  }
  return false;
}

/// Annealed labels and shaken ones, in turn.
template <class V>
std::vector<Label> Search<V>::restart_labels(int attempt) {
  if (attempt % 2 == 1) return shaken_labels(std::max(terms_.model.site_count >> attempt / 2 % 4, 1));
  const auto sweeps = static_cast<int>(std::min<double>(annealing_budget / round_size(terms_),
                                                        annealing_sweeps_per_site * terms_.model.site_count));
  return anneal(run_, terms_, descent_.labelling().labels(), sweeps, random_);
}

template <class V>
Label Search<V>::random_label(Site site) {
  const std::span<const Label> labels = terms_.labels_for(site);
  return labels[random_() % labels.size()];
}

/// The present labels, but random ones at about this many sites, which lie together.
template <class V>
std::vector<Label> Search<V>::shaken_labels(Site sites) {
  std::vector<Label> labels = descent_.labelling().labels();
  std::vector<bool> shaken(labels.size());
  std::vector<Site> queue;
  const auto shake = [&](Site site) {
    if (shaken[site]) return;
    shaken[site] = true;
    labels[site] = random_label(site);
    queue.push_back(site);
  };
  for (std::size_t next = 0; std::ssize(queue) < sites; ++next) {
    while (next == queue.size()) shake(static_cast<Site>(random_() % labels.size()));
    for (const Link link : terms_.links(queue[next])) shake(link.other);
  }
  return labels;
}

template Policies choose_policies(const Terms<std::int64_t>&, const Options&);
template Policies choose_policies(const Terms<double>&, const Options&);
template class Search<std::int64_t>;
template class Search<double>;

}  // namespace mrfcut::detail
