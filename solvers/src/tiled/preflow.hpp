#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/solvers/solver.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "tiled/tiles.hpp"

namespace mrfcut::detail::tiled {

class ExtraArcs;

enum class Outcome {
  maximal,
  too_far,     ///< Paths are left that are longer than heights can count.
  unfinished,  ///< Stopped, or out of budget.
};

/// Push-relabel on the tiles of one network, for a bounded time.
class Preflow {
 public:
  Preflow(const TileLayout& layout, const Stencil& stencil, void* network, std::size_t capacity_bytes,
          bool floating);

  Outcome solve(Monitor& monitor, ExtraArcs* extra = nullptr);
  Tiles& tiles() { return tiles_; }
  /// The nodes that the excesses reach, with a word for each tile.
  std::span<const Bits> source_side() const { return {tiles_.side, tile_count_}; }
  bool was_easy() const;

  // For a block of a larger network, as in block_solver.hpp. Neither proves that the flow is maximal.
  void solve_block(const NodeSet& held, NodeSet& live, NodeSet& sinks, Monitor& monitor);
  void absorb(const NodeSet& live, bool pushes, NodeSet& reaching, Monitor& monitor);

 private:
  struct Effort {
    std::int64_t work = 0;  ///< Visits, and the like for finding them.
    std::int64_t sweeps = 0;
  };
  static constexpr std::int64_t unlimited = infinity<std::int64_t>;

  void begin(Monitor& monitor, ExtraArcs* extra);
  void fold(const NodeSet* held = nullptr);
  bool route();
  void diffuse();
  void run_rounds(const TileSet& surveyed);
  void reset_heights();
  bool repair_heights();
  bool extend_heights(bool repaired);
  void push(const Effort& relabelling);
  void raise_ceiling();
  bool must_stop() const;
  bool flood();

  Tally sweep(const TileSet& set, const Kernel& kernel);
  bool drain(const Kernel& kernel, Effort limit = {unlimited, unlimited});
  bool drain_with_extra_arcs(const Kernel& kernel, Effort limit, const std::function<void()>& serve_arcs);
  void reverse();
  Bits& note(int tile, int number) const { return tiles_.notes[tile * tiles_.note_count + number]; }
  const Footprint& footprint(unsigned uses);

  std::size_t tile_count_;
  Kernels kernels_;
  Tiles tiles_;
  Sweeper sweeper_;
  TileSet all_;
  TileSet live_;  // What folding has left.
  std::map<unsigned, Footprint> footprints_;
  Order order_ = Order::backwards;

  // Of the present solve:
  Monitor* monitor_ = nullptr;
  std::optional<Stopwatch> flooding_since_;
  ExtraArcs* extra_ = nullptr;
  Effort spent_;
  std::int64_t budget_ = 0;
  std::int64_t findings_ = 0;      // The sum of what the kernels returned.
  std::int64_t reset_work_ = 0;    // What the last relabelling from scratch took.
  std::int64_t most_touched_ = 0;  // The most tiles after which a repair of the heights is worth a try.
};

}  // namespace mrfcut::detail::tiled
