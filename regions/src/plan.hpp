// How a run spends its memory: on the blocks that its threads work on, and on the store.
#pragma once

#include "terms.hpp"

namespace mrfcut::detail::regions {

struct RankResources {
  double bytes;  ///< Of one rank.
  int threads;   ///< Of one rank.
  int ranks;
};

struct MemoryPlan {
  int workers;
  std::size_t store_bytes;
};

/// The sides of the blocks, unless the user gave them.
Point choose_sides(const Lattice& lattice, const Terms& terms, int capacity_bytes,
                   const RankResources& resources);

/// Throws TooLarge if not even one block fits.
MemoryPlan plan_memory(const Lattice& lattice, const Terms& terms, const Point& sides, int capacity_bytes,
                       const RankResources& resources);

}  // namespace mrfcut::detail::regions
