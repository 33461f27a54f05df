#include "fusion/fusions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "fusion/annealing.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

// In the units of round_size():
constexpr double fusion_budget = 5e5;  // Random proposals find some small gain in a large energy for ever.
constexpr double restart_budget = 3e5;
constexpr double annealing_budget = 1e6;

constexpr int most_failed_restarts = 16;
constexpr double annealing_sweeps_per_site = 20;

}  // namespace

template <class V>
Fusions<V>::Fusions(Run<V>& run, Descent<V>& descent, const Schedule& schedule)
    : run_(run),
      terms_(run.index()),
      descent_(descent),
      schedule_(schedule),
      round_size_(run.structure.round_size()),
      random_(run.options.seed) {}

template <class V>
bool Fusions<V>::round() {
  if (schedule_.moves == Moves::jump) return jump_round();
  if (schedule_.moves == Moves::fusion) return run_.options.fusion.propose ? user_round() : built_in_round();
  if (!descent_.labelling().is_feasible()) return built_in_round();
  return schedule_.is_small && round_size_ * rounds_++ <= fusion_budget && built_in_round();
}

template <class V>
bool Fusions<V>::user_round() {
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
bool Fusions<V>::fuse(const Propose& propose) {
  if (run_.should_stop()) return false;
  std::vector<Label> proposal;
  for (const Site site : terms_.all_sites()) proposal.push_back(propose(site));
  const bool improved = descent_.fuse(proposal, random_());
  descent_.report(1);
  return improved;
}

/// Jumps on any terms: steps up and down by each power of 2, along each axis of the labels.
template <class V>
bool Fusions<V>::jump_round() {
  const Model<V>& model = terms_.model;
  const Labelling<V>& labels = descent_.labelling();
  bool improved = false;
  Label stride = model.label_count;
  for (const int side : model.label_axes()) {
    stride /= side;
    for (auto size = static_cast<Label>(std::bit_floor(static_cast<unsigned>(side - 1))); size > 0;
         size /= 2) {
      for (const Label step : {size, -size}) {
        const auto propose = [&](Site site) {
          const Label coordinate = labels[site] / stride % side + step;
          const Label offer = labels[site] + step * stride;
          return coordinate >= 0 && coordinate < side && offer < model.labels_at(site) ? offer : labels[site];
        };
        while (fuse(propose)) improved = true;
      }
    }
  }
  return improved;
}

/// Steps up and down, the labels of neighbours, random labels, each site's best label and, once those fail,
/// other local minima.
template <class V>
bool Fusions<V>::built_in_round() {
  const Labelling<V>& labels = descent_.labelling();
  bool improved = false;
  for (const Label step : {1, -1}) {
    improved |=
        fuse([&](Site site) { return std::clamp(labels[site] + step, 0, terms_.model.labels_at(site) - 1); });
  }
  const std::uint64_t direction = random_();
  improved |= fuse([&](Site site) {
    const std::span<const Neighbour> neighbours = terms_.neighbours(site);
    return neighbours.empty() ? labels[site]
                              : std::min(labels[neighbours[direction % neighbours.size()].site],
                                         terms_.model.labels_at(site) - 1);
  });
  improved |= fuse([&](Site site) {
    const Label label = random_label(site);
    return terms_.model.labels_at(site) == 2 ? 1 - labels[site] : label;
  });
  improved |= descent_.adopt(anneal(run_, terms_, labels.labels(), 0, random_));
  return improved || fuse_restarts();
}

template <class V>
bool Fusions<V>::fuse_restarts() {
  const int tries = static_cast<int>(std::min<double>(restart_budget / round_size_, most_failed_restarts));
  for (int attempt = 0; attempt < tries && !run_.should_stop(); ++attempt) {
    Descent<V> restart(terms_, restart_labels(attempt), 0);
    restart.begin(run_, schedule_.policies);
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
std::vector<Label> Fusions<V>::restart_labels(int attempt) {
  if (attempt % 2 == 1) return shaken_labels(std::max(terms_.model.site_count >> attempt / 2 % 4, 1));
  const auto sweeps = static_cast<int>(
      std::min<double>(annealing_budget / round_size_, annealing_sweeps_per_site * terms_.model.site_count));
  return anneal(run_, terms_, descent_.labelling().labels(), sweeps, random_);
}

template <class V>
Label Fusions<V>::random_label(Site site) {
  const std::span<const Label> labels = terms_.labels_for(site);
  return labels[random_() % labels.size()];
}

/// The present labels, but random ones at about this many sites, which lie together.
template <class V>
std::vector<Label> Fusions<V>::shaken_labels(Site sites) {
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
    for (const Neighbour neighbour : terms_.neighbours(queue[next])) shake(neighbour.site);
  }
  return labels;
}

template <class V>
std::vector<Label> fuse_labellings(RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                                   std::span<const Label> proposal) {
  const NonSubmodular policy = policy_of_a_fusion(run.options);
  Descent<V> descent(terms, std::move(labels), 0);
  if (descent.begin(run, {policy, policy})) {
    descent.fuse(proposal, run.options.seed);
    descent.adopt(proposal);
  }
  return descent.labelling().labels();
}

template std::vector<Label> fuse_labellings(RunControl&, const TermIndex<std::int64_t>&, std::vector<Label>,
                                            std::span<const Label>);
template std::vector<Label> fuse_labellings(RunControl&, const TermIndex<double>&, std::vector<Label>,
                                            std::span<const Label>);
template class Fusions<std::int64_t>;
template class Fusions<double>;

}  // namespace mrfcut::detail
