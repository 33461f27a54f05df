// The boundary relabelling of Shekhovtsov and Hlavac (2013). No residual arc within a block leads to a lower
// level, and at worst a level reaches all higher ones. With that and the contacts, a search over levels
// bounds every height from below. It also cuts off whatever lies above a gap in the heights.
#include "levels.hpp"

#include <deque>

namespace mrfcut::detail::regions {

Levels::Levels(const Blocks& blocks)
    : blocks_(blocks),
      states_(blocks.count()),
      contacts_(static_cast<std::size_t>(blocks.count()) * Blocks::seams_of_a_block) {}

void Levels::record(Visit visit) {
  states_[visit.block] = {std::move(visit.heights), true, visit.holds_excess, false};
  for (SeamContacts& changed : visit.changed_seams) contacts_[changed.seam] = std::move(changed.contacts);
}

/// Calls `use(contact, bit, block, level, other block, other level)` for each side of each contact.
template <class Use>
void Levels::for_each_contact(const Use& use) const {
  for (std::int64_t seam = 0; seam < std::ssize(contacts_); ++seam) {
    if (contacts_[seam].empty()) continue;
    const std::array<int, 2> ends = blocks_.ends(seam);
    for (const Contact& contact : contacts_[seam]) {
      for (const int side : {0, 1})
        use(contact, 1 << side, ends[side], contact.levels[side], ends[1 - side], contact.levels[1 - side]);
    }
  }
}

void Levels::raise_heights() {
  std::vector<std::size_t> first_level{0};
  for (const State& state : states_) first_level.push_back(first_level.back() + state.heights.size());
  struct Place {
    int block;
    Level level;
  };
  std::vector<std::vector<Place>> tails(first_level.back());
  for_each_contact(
      [&](const Contact& contact, int bit, int block, Level level, int other, Level other_level) {
        if ((contact.leaves & bit) != 0 && level > root_level)
          tails[first_level[other] + other_level].push_back({block, level});
      });

  std::deque<Place> queue;
  for (int block = 0; block < blocks_.count(); ++block) {
    std::vector<Height>& heights = states_[block].heights;
    std::fill(heights.begin() + root_level + 1, heights.end(), cut_off);
    queue.insert(queue.end(), {{block, sink_level}, {block, root_level}});
  }
  for (; !queue.empty(); queue.pop_front()) {
    const Place head = queue.front();
    const Height height = states_[head.block].heights[head.level] + 1;
    for (auto [block, level] : tails[first_level[head.block] + head.level]) {
      for (std::vector<Height>& heights = states_[block].heights; heights[level] == cut_off; --level) {
        heights[level] = height;
        queue.push_back({block, level});
      }
    }
  }
}

// The heights of a block are still exact if each arc that they were taken from still leads one step down.
bool Levels::relabel() {
  raise_heights();
  for (State& state : states_) state.needs_visit = state.holds_excess;
  for_each_contact(
      [&](const Contact& contact, int bit, int block, Level level, int other, Level other_level) {
        const Height height = states_[block].heights[level];
        const bool lost_support =
            (contact.supports & bit) != 0 && height - 1 != states_[other].heights[other_level];
        if (height != cut_off && (lost_support || (contact.feeds & bit) != 0))
          states_[block].needs_visit = true;
      });
  if (std::ranges::any_of(states_, &State::needs_visit)) return true;
  // A block must learn in the end which of its nodes were cut off.
  for (State& state : states_) state.needs_visit = state.heights.back() == cut_off;
  return std::ranges::any_of(states_, &State::needs_visit);
}

}  // namespace mrfcut::detail::regions
