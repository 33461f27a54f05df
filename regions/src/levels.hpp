// The heights of region discharge, for the whole grid. Every rank has a copy.
//
// A node's height is the fewest seams that a residual path crosses from it to a deficit. Within a block, the
// nodes of one height form a level. Seams name levels and not heights, so a height can rise without a visit
// to any block.
#pragma once

#include <cstdint>
#include <vector>

#include "blocks.hpp"

namespace mrfcut::detail::regions {

using Level = std::uint32_t;
using Height = std::int32_t;
inline constexpr Height cut_off = infinity<Height>;

/// Every block has these levels, and then one for each further height.
enum : Level {
  unseen_level,  ///< Before the block's first visit.
  sink_level,    ///< Nodes whose deficit outweighs all their arcs.
  source_level,  ///< Nodes that reach no deficit, and so never will.
  root_level,    ///< Nodes that reach a deficit within the block.
};

/// What the arcs of a seam between two levels have in common. In each field, bit s is about side s.
struct Contact {
  std::array<Level, 2> levels;
  std::uint8_t leaves = 0;    ///< An arc with a residual leaves that side.
  std::uint8_t supports = 0;  ///< At its last visit, that side took its height from such an arc.
  std::uint8_t feeds = 0;     ///< Flow waits to be added to that side.
  std::uint8_t unused = 0;
};

struct SeamContacts {
  std::int64_t seam;
  std::vector<Contact> contacts;

  void carry(auto& parcel) { parcel(seam, contacts); }
};

/// What all ranks learn of one visit.
struct Visit {
  int block = 0;
  std::vector<Height> heights = {0, 0, cut_off, 0};  ///< By level.
  bool holds_excess = false;                         ///< On a level with a height.
  double flow = 0;                                   ///< That reached deficits.
  std::vector<SeamContacts> changed_seams = {};

  void carry(auto& parcel) { parcel(block, heights, holds_excess, flow, changed_seams); }
};

class Levels {
 public:
  explicit Levels(const Blocks& blocks);

  bool is_seen(int block) const { return states_[block].is_seen; }
  bool needs_visit(int block) const { return states_[block].needs_visit; }
  const std::vector<Height>& heights(int block) const { return states_[block].heights; }

  void record(Visit visit);
  /// Raises the heights as far as the contacts prove, and finds the blocks that need a visit. Returns whether
  /// there is one. All blocks must have been seen.
  bool relabel();

  void carry(auto& parcel) { parcel(states_, contacts_); }

 private:
  struct State {
    std::vector<Height> heights = Visit().heights;
    bool is_seen = false;
    bool holds_excess = false;
    bool needs_visit = true;

    void carry(auto& parcel) { parcel(heights, is_seen, holds_excess, needs_visit); }
  };

  template <class Use>
  void for_each_contact(const Use& use) const;
  void raise_heights();

  const Blocks& blocks_;
  std::vector<State> states_;
  std::vector<std::vector<Contact>> contacts_;  // By seam.
};

}  // namespace mrfcut::detail::regions
