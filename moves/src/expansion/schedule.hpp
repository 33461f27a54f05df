// The order of the moves, which is the same on a grid and on a graph.
#pragma once

#include <algorithm>
#include <numeric>

#include "run/run.hpp"

namespace mrfcut::detail {

/// What to do with a term that is not submodular. `automatic` has been resolved in both fields.
struct Policies {
  NonSubmodular regular;
  NonSubmodular hard;  ///< In fusions and while there are violations, where truncation achieves little.

  bool operator==(const Policies&) const = default;
};

struct Schedule {
  Moves moves;
  Policies policies;
  bool is_small;  ///< The energy can afford the built-in fusions under `auto`.
  bool is_tiny;   ///< With terms on many sites, it gets other moves even if every expansion is exact.
};

/// The moves on one storage. Each round returns whether another one may lower the energy.
class MoveSet {
 public:
  virtual ~MoveSet() = default;

  virtual bool expansion_round() = 0;
  /// Whether other moves have nothing to add, once no expansion gains.
  virtual bool expansion_suffices() = 0;
  virtual bool swap_round() = 0;
  virtual bool fusion_round() { return false; }
};

/// For fusions and single moves, where truncation achieves little.
inline NonSubmodular policy_of_a_fusion(const Options& options) {
  return options.non_submodular == NonSubmodular::automatic ? NonSubmodular::qpbo : options.non_submodular;
}

/// The order of the labels in a round: those that the user has listed, and then the others by `precedes`.
std::vector<Label> order_of_labels(const Options& options, Label labels,
                                   const std::function<bool(Label, Label)>& precedes);

/// Common labels make the large changes, which would undo work on the
/// flows of the others.
template <class V, class LabelOf>
std::vector<Label> commonest_first(const Run<V>& run, const LabelOf& label_of) {
  const Model<V>& model = run.model;
  std::vector<Site> sites_with(model.label_count);
  for (Site site = 0; site < model.site_count; ++site) ++sites_with[label_of(site)];
  return order_of_labels(run.options, model.label_count,
                         [&](Label a, Label b) { return sites_with[a] > sites_with[b]; });
}

/// In a round of swaps, each label's half of a swap is found with all others fixed, so each is weighed on its
/// own. Returns whether `accept` took any.
template <class Member, class LabelOf, class Accept>
bool accept_by_label(std::vector<Member> members, const LabelOf& label_of, const Accept& accept) {
  std::ranges::stable_sort(members, {}, label_of);
  bool accepted = false;
  for (auto first = members.begin(), last = first; first != members.end(); first = last) {
    last = std::find_if(first, members.end(),
                        [&](const Member& member) { return label_of(member) != label_of(*first); });
    accepted |= accept(std::span<const Member>(first, last));
  }
  return accepted;
}

/// Makes rounds of moves until none gains, or the run's limits end them.
void follow_schedule(RunControl& run, Moves moves, MoveSet& set);

}  // namespace mrfcut::detail
