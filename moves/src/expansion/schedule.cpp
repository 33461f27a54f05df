// `auto` expands for as long as that gains. If every expansion was exact, that is all: the result is then
// within a known factor of the minimum. Otherwise swaps follow, and then fusions. Every choice follows from
// the energy, the labels and the seed, never from a clock or a flow, so it is the same on every back end.
#include "expansion/schedule.hpp"

namespace mrfcut::detail {
namespace {

bool make_round(RunControl& run, Moves moves, MoveSet& set) {
  if (moves == Moves::swap) return set.swap_round();
  if (moves == Moves::jump || (moves == Moves::fusion && run.options.fusion.propose))
    return set.fusion_round();
  if (set.expansion_round()) return true;
  if (moves == Moves::expansion || run.should_stop()) return false;
  if (moves == Moves::fusion) return set.fusion_round();
  if (set.expansion_suffices()) return false;
  run.note(
      "Expansion alone does not suit this energy, so other moves followed it. The moves 'expansion' with "
      "non_submodular 'truncate' are faster, and may end higher.");
  return set.swap_round() || (run.options.non_submodular != NonSubmodular::refuse && set.fusion_round());
}

}  // namespace

std::vector<Label> order_of_labels(const Options& options, Label labels,
                                   const std::function<bool(Label, Label)>& precedes) {
  std::vector<Label> order = options.order;
  const std::vector<Label> listed = distinct(order);
  for (Label label = 0; label < labels; ++label) {
    if (!std::ranges::binary_search(listed, label)) order.push_back(label);
  }
  std::stable_sort(order.begin() + std::ssize(listed), order.end(), precedes);
  return order;
}

void follow_schedule(RunControl& run, Moves moves, MoveSet& set) {
  while (run.begin_round() && make_round(run, moves, set)) {
  }
}

}  // namespace mrfcut::detail
