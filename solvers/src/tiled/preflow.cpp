// Push-relabel (Goldberg and Tarjan 1988) on tiles of 32 grid nodes, each a vector.
//
// 1. Fold: settle the nodes whose excess or deficit outweighs their arcs, and leave them out from then on.
// 2. Orient: if there is more excess than deficit, reverse the network, so that the lesser one travels.
// 3. Diffuse, in 3D: level the excesses of neighbours, which cancels much with no search.
// 4. In rounds: give nodes their distance from the deficits, up to a ceiling that rises, then push downhill.
//    After a round that touched few tiles, only the heights that it broke are found anew.
// 5. Flood the network from the excesses, which gives the smallest source side.
//
// Invariant: every step moves flow within the residuals, so the state is always valid. Heights only guide the
// flow. The flood is the proof: the cut is minimal if it meets no deficit. Every loop draws on a budget of
// O(n) visits, so the solve ends, with or without that proof.
#include "tiled/preflow.hpp"

#include <algorithm>
#include <numeric>

#include "mrfcut/support/detail/parallel.hpp"
#include "tiled/extra_arcs.hpp"

namespace mrfcut::detail::tiled {
namespace {

constexpr int fold_passes = 3;
constexpr int diffusion_sweeps = 8;
constexpr int first_ceiling = 16;
constexpr int last_ceiling = unreached - 200;
/// The ceiling rises until a tile with excess has a height for every so many visits of the relabelling.
constexpr int visits_for_each_holder = 16;
/// The visits of a round's pushes, for each 100 of its relabelling.
constexpr int push_percent = 60;
/// Repairing heights takes about this many visits for each tile that the pushes touched.
constexpr int visits_for_each_repair = 5;
/// The budget. The hardest networks that search trees solve no sooner take a few hundred.
constexpr int visits_for_each_tile = 1000;
/// A sweep looks through about this many tiles in the time of a visit.
constexpr int tiles_for_each_visit = 2048;

/// So many extra edges are served in about the time of a visit.
constexpr int extra_edges_for_each_visit = 8;

/// Networks beyond these sizes miss the cache so often, in a pass and in a search, that prefetching pays.
constexpr std::size_t bytes_to_prefetch_passes = 1 << 20;
constexpr std::size_t bytes_to_prefetch_searches = 16 << 20;

}  // namespace

Preflow::Preflow(const TileLayout& layout, const Stencil& stencil, void* network, std::size_t capacity_bytes,
                 bool floating)
    : tile_count_(layout.tile_count()),
      kernels_(choose_kernels(stencil, capacity_bytes, floating)),
      tiles_(layout, stencil, network, capacity_bytes),
      sweeper_(tiles_, tiles_.reach(),
               (layout.end_tile() - layout.first_tile()) / std::max(layout.tiles_along().front(), 1),
               layout.tiles_along().back()),
      all_(layout.tile_count()),
      live_(all_) {
  all_.insert_range(layout.first_tile(), layout.end_tile());
}

Outcome Preflow::solve(Monitor& monitor, ExtraArcs* extra) {
  begin(monitor, extra);
  fold();
  const bool too_far = route();
  const bool maximal = flood();
  monitor.count("tile visits", spent_.work);
  if (maximal) return Outcome::maximal;
  return too_far ? Outcome::too_far : Outcome::unfinished;
}

void Preflow::solve_block(const NodeSet& held, NodeSet& live, NodeSet& sinks, Monitor& monitor) {
  begin(monitor, nullptr);
  fold(&held);
  live.words.resize(tile_count_);
  sinks.words.resize(tile_count_);
  for (int tile = 0; tile < std::ssize(live.words); ++tile) {
    live.words[tile] = note(tile, live_note);
    sinks.words[tile] = note(tile, sinks_note);
  }
  route();
  monitor.count("tile visits", spent_.work);
}

// With no folding, reversal or diffusion, only excess moves.
void Preflow::absorb(const NodeSet& live, bool pushes, NodeSet& reaching, Monitor& monitor) {
  begin(monitor, nullptr);
  tiles_.alive.assign_nonzero(live.words);
  live_.remove_all(tiles_.alive);
  sweep(live_, kernels_.revive);
  live_.insert_all(tiles_.alive);
  live_.for_each([&](int tile) { note(tile, live_note) = live.words[tile]; });
  live_ = tiles_.alive;
  if (pushes) {
    run_rounds(live_);
  } else {
    sweep(live_, kernels_.survey);
  }

  std::fill_n(tiles_.side, tile_count_, 0);
  tiles_.pending.clear();
  live_.for_each([&](int tile) { tiles_.pending.insert_if(note(tile, deficits_note) != 0, tile); });
  budget_ = unlimited;  // Each visit but a tile's first follows a gain.
  drain(kernels_.flood_back);
  reaching.words.assign(tiles_.side, tiles_.side + tile_count_);
  monitor.count("tile visits", spent_.work);
}

void Preflow::begin(Monitor& monitor, ExtraArcs* extra) {
  extra_ = extra;
  monitor_ = &monitor;
  flooding_since_.reset();
  sweeper_.set_threads(available_threads());
  spent_ = {};
  order_ = Order::backwards;  // Rounding must not depend on earlier solves.
  budget_ = static_cast<std::int64_t>(tile_count_ + TileSet::word_bits) * visits_for_each_tile;
}

/// Steps 2 to 4. Returns whether paths are left that are too long for the heights.
bool Preflow::route() {
  const bool reversed = std::reduce(tiles_.balance, tiles_.balance + tile_count_, 0.0) > 0 && !must_stop();
  if (reversed) reverse();
  if (tiles_.stencil.rank == 3 && kernels_.diffuse.one != nullptr) diffuse();
  if (!must_stop()) run_rounds(all_);
  const bool too_far = tiles_.ceiling == last_ceiling && !tiles_.complete && spent_.work < budget_;
  if (reversed) reverse();
  return too_far;
}

bool Preflow::was_easy() const {
  constexpr std::size_t few_visits_for_each_tile = 16;
  return static_cast<std::size_t>(spent_.work) < few_visits_for_each_tile * tile_count_;
}

/// The nodes that are `held` are never settled.
void Preflow::fold(const NodeSet* held) {
  const auto set_held_live = [&](bool live) {
    if (extra_ != nullptr) extra_->set_ends_live(live);
    for (int tile = 0; held != nullptr && tile < std::ssize(held->words); ++tile) {
      if (held->words[tile] == 0) continue;
      note(tile, live_note) ^= held->words[tile];
      tiles_.alive.insert(tile);
    }
  };
  sweep(all_, kernels_.revive);
  tiles_.alive = tiles_.pending = all_;
  tiles_.deferred.clear();
  set_held_live(false);
  for (int pass = 0; pass < fold_passes && (pass == 0 || !must_stop()); ++pass) {
    sweep(tiles_.pending, kernels_.settle);
    sweep(tiles_.deferred, kernels_.fold);
  }
  set_held_live(true);
  live_ = tiles_.alive;
}

void Preflow::reverse() {
  sweep(live_, kernels_.reverse);
  if (extra_ != nullptr) extra_->reverse();
}

void Preflow::diffuse() {
  for (int pass = 0; pass < diffusion_sweeps && !must_stop(); ++pass) {
    order_ = Order::backwards;  // Then the edges within two tiles are levelled before those between them.
    sweep(tiles_.alive, kernels_.diffuse);
  }
}

void Preflow::run_rounds(const TileSet& surveyed) {
  tiles_.holding.clear();
  sweep(surveyed, kernels_.survey);
  tiles_.ceiling = first_ceiling;
  most_touched_ = unlimited;
  const auto holds_excess = [&] {
    return !tiles_.holding.empty() || (extra_ != nullptr && extra_->holds_excess());
  };
  for (bool first = true; holds_excess() && !monitor_->should_stop(); first = false) {
    const Effort before = spent_;
    if (extra_ != nullptr) extra_->reset_heights();
    const bool repaired = !first && repair_heights();
    if (!repaired) reset_heights();
    const std::int64_t start = repaired ? before.work : spent_.work;
    if (!extend_heights(repaired)) return;
    if (!repaired) reset_work_ = spent_.work - start;
    push({spent_.work - start, spent_.sweeps - before.sweeps});
    raise_ceiling();
    monitor_->count("global relabels", 1);
  }
}

void Preflow::reset_heights() {
  tiles_.pending.clear();
  tiles_.deferred.clear();
  sweep(tiles_.alive, kernels_.reset_heights);
}

/// Keeps the heights from which a path still leads downhill. False if starting afresh is quicker.
bool Preflow::repair_heights() {
  const int touched = tiles_.touched.size();
  if (touched > std::min(most_touched_, reset_work_ / visits_for_each_repair)) return false;
  tiles_.pending = tiles_.touched;
  for (int d = 0; d < tiles_.stencil.directions; ++d) {
    tiles_.pending.insert_shifted(tiles_.touched, tiles_.adjacent[d].tiles);
  }
  tiles_.pending.keep_only(tiles_.alive);
  if (!drain(kernels_.prune, {reset_work_, unlimited})) {
    most_touched_ = touched / 2;
    return false;
  }
  tiles_.pending = tiles_.deferred;
  sweep(tiles_.touched, kernels_.regain);
  return true;
}

/// Leaves pending the tiles whose excess has a height. False if the budget or the heights have run out.
bool Preflow::extend_heights(bool repaired) {
  for (const std::int64_t start = spent_.work;; raise_ceiling(), tiles_.pending = tiles_.deferred) {
    if (!drain_with_extra_arcs(kernels_.relabel, {unlimited, unlimited}, [&] { extra_->relabel(); }))
      return false;
    const std::int64_t work = spent_.work - start;
    tiles_.complete = tiles_.deferred.empty();
    if (!repaired || tiles_.complete) tiles_.touched = tiles_.holding;
    tiles_.touched.keep_only(tiles_.holding);
    sweep(tiles_.touched, kernels_.activate);
    const std::int64_t holders = tiles_.pending.size();
    if (tiles_.complete) return true;
    if (tiles_.ceiling == last_ceiling) return holders > 0;
    if (holders * visits_for_each_holder >= work) return true;
  }
}

/// Stops in time with the relabelling, since excess that is cut off only wanders until the next one.
void Preflow::push(const Effort& relabelling) {
  constexpr int least = 24;
  tiles_.touched.clear();
  drain_with_extra_arcs(kernels_.push,
                        {relabelling.work * push_percent / 100 + least, relabelling.sweeps + least},
                        [&] { extra_->lend(); });
  if (extra_ != nullptr) extra_->push();
  tiles_.holding.insert_all(tiles_.pending);
  tiles_.touched.insert_all(tiles_.pending);
}

void Preflow::raise_ceiling() {
  tiles_.ceiling = static_cast<Height>(std::min(tiles_.ceiling * 3 / 2, last_ceiling));
}

/// The flood gets a little time after a stop, since it makes the cut.
bool Preflow::must_stop() const {
  constexpr double seconds_for_the_flood = 0.03;
  return (!flooding_since_ || flooding_since_->seconds() > seconds_for_the_flood) && monitor_->should_stop();
}

bool Preflow::flood() {
  flooding_since_.emplace();
  budget_ *= 2;
  findings_ = 0;
  tiles_.pending = all_;
  sweep(all_, kernels_.seed_side);
  if (extra_ != nullptr) extra_->seed_side();
  return drain_with_extra_arcs(kernels_.flood, {unlimited, unlimited},
                               [&] { findings_ += extra_->flood(); }) &&
         findings_ == 0;
}

/// Sweeps go forwards and backwards in turn.
Tally Preflow::sweep(const TileSet& set, const Kernel& kernel) {
  const Tally tally = sweeper_.sweep(set, kernel, footprint(kernel.uses), order_);
  order_ = order_ == Order::forwards ? Order::backwards : Order::forwards;
  spent_.work += tally.visits + 1 + static_cast<std::int64_t>(tile_count_) / tiles_for_each_visit;
  ++spent_.sweeps;
  findings_ += tally.sum;
  return tally;
}

/// Sweeps the pending tiles. Returns whether none is left, within the limit and the budget.
bool Preflow::drain(const Kernel& kernel, Effort limit) {
  const Effort start = spent_;
  limit.work = std::min(limit.work, budget_ - start.work);
  while (spent_.work - start.work < limit.work && spent_.sweeps - start.sweeps < limit.sweeps &&
         !must_stop()) {
    if (sweep(tiles_.pending, kernel).visits == 0) return true;
  }
  return false;
}

/// The same, with a turn for the extra arcs whenever the sweeps have taken about as long as that does.
bool Preflow::drain_with_extra_arcs(const Kernel& kernel, Effort limit,
                                    const std::function<void()>& serve_arcs) {
  if (extra_ == nullptr) return drain(kernel, limit);
  const Effort start = spent_;
  const auto turn = static_cast<std::int64_t>(extra_->size()) / extra_edges_for_each_visit + 1;
  limit.work = std::min(limit.work, budget_ - start.work);
  while (spent_.work - start.work < limit.work && spent_.sweeps - start.sweeps < limit.sweeps &&
         !must_stop()) {
    serve_arcs();
    if (tiles_.pending.empty()) return true;
    drain(kernel, {turn, unlimited});
  }
  return false;
}

const Footprint& Preflow::footprint(unsigned uses) {
  const std::size_t bytes = tile_count_ * tiles_.block_bytes;
  if (bytes < ((uses & near_heights) != 0 ? bytes_to_prefetch_searches : bytes_to_prefetch_passes)) uses = 0;
  const auto [entry, is_new] = footprints_.try_emplace(uses);
  if (is_new) entry->second = tiles_.footprint(uses);
  return entry->second;
}

}  // namespace mrfcut::detail::tiled
