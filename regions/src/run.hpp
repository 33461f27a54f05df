// One rank's share of a run: its blocks, its threads and its store.
#pragma once

#include <optional>

#include "discharge.hpp"
#include "folder.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "plan.hpp"

namespace mrfcut::detail::regions {

/// Where a run stands. It is the same on every rank, and with the levels and the store it is all that is
/// saved.
struct RunState {
  std::vector<WeightBounds> weights;
  Scale scale;
  Point sides{};
  bool has_lowered_ceiling = false;

  bool has_labels = false;  ///< Whether the first move may begin, or has.
  std::int64_t moves = 0;   ///< That have ended.
  std::int64_t accepted_moves = 0;
  std::int64_t idle_moves = 0;  ///< Since the last that changed a label.
  double energy_of_last_round = infinity<double>;

  std::int64_t sweep = 1;  ///< Of the present move, as are the next two.
  int colour = 0;
  double flow = 0;

  std::int64_t all_sweeps = 0;
  std::int64_t visits = 0;

  void carry(auto& parcel) {
    parcel(weights, scale, sides, has_lowered_ceiling, has_labels, moves, accepted_moves, idle_moves,
           energy_of_last_round, sweep, colour, flow, all_sweeps, visits);
  }
};

/// All ranks call each function together.
class BlockRun {
 public:
  BlockRun(Team& team, const Lattice& lattice, const Terms& terms, const RegionOptions& options,
           const std::string& job, const StopRule& stop_rule);

  /// Goes on from the folder's state. False if it has none.
  bool resume();
  /// The bounds of each term's weights.
  std::vector<WeightBounds> survey();
  /// Begins afresh, in the numbers of this scale.
  void start(const Scale& scale);

  /// Goes on with the cut for the expansion of `alpha`. False if it was stopped.
  bool cut(Label alpha, int round);
  /// Ends a move: the labels follow the cut. Returns whether any has changed.
  bool take_cut(Label alpha);
  /// Gives each site its cheapest label, in the blocks that the present cut has not seen.
  void choose_cheapest();
  Evaluation evaluate();
  void write(const LabelWriter& writer);

  void save_if_due(bool at_once = false);
  bool has_saved() const { return folder_ && folder_->has_state(); }
  void remove_folder();

  RunState state;
  /// Of all ranks, in this run alone.
  Counters counters();
  Point sides_asked_for() const {
    return even_sides(lattice_.sites().high, lattice_.point(options_.block, 1));
  }
  int block_count() const { return blocks_->count(); }
  /// Why the last cut ended early.
  Stop stop() const { return stop_; }

 private:
  void lay_out();
  /// Runs `work(block, worker)` for this rank's blocks among these, on threads, and gives what it returned
  /// for each of them, on any rank.
  std::vector<std::string> for_blocks(const std::vector<int>& blocks, const Blocks& layout, int workers,
                                      const std::function<std::string(int, int)>& work);
  std::vector<std::string> for_all_blocks(const std::function<std::string(int)>& work);
  bool relabel_blocks(const std::function<bool(int)>& is_wanted,
                      const std::function<bool(int, const BlockLabels&)>& change);
  std::vector<int> next_batch() const;
  void visit(const std::vector<int>& batch, Label alpha);
  bool must_stop();
  void report(RegionProgress progress) const;

  Team& team_;
  const Lattice& lattice_;
  const Terms& terms_;
  const RegionOptions& options_;
  const StopRule& stop_rule_;
  RankResources resources_;
  std::optional<Folder> folder_;
  std::optional<Store> store_;

  // Of the present scale:
  std::optional<Blocks> blocks_;
  std::optional<BlockNodes> nodes_;
  std::optional<Levels> levels_;
  std::optional<VisitContext> context_;
  std::vector<std::unique_ptr<Discharger>> dischargers_;  // One for each worker, once it needs one.
  std::vector<Monitor> monitors_;

  Stop stop_ = Stop::converged;
  Stopwatch since_save_;
  double seconds_of_last_save_ = 0;
  std::int64_t bytes_sent_ = 0;
};

}  // namespace mrfcut::detail::regions
