// Finds the best move to one label on a grid. Each thread has its own solver.
//
// Invariant: outside a label's `unsettled` strips, those that changed after it was `examined`, and those of
// the patch, its stored flow leaves no excess. So a move looks at those strips alone, and most moves of later
// rounds end there.
#pragma once

#include <memory>
#include <optional>

#include "expansion/grid/dense_cut.hpp"
#include "expansion/grid/expansion_state.hpp"
#include "expansion/grid/rest_moves.hpp"
#include "expansion/grid/sparse_cut.hpp"
#include "expansion/label_cost_moves.hpp"

namespace mrfcut::detail {

struct LabelRecord {
  std::int64_t examined = 0;
  std::vector<int> unsettled;
  std::int64_t failed_at = 0;  ///< When the move last gained nothing.
};

/// What the solvers share. Only one at a time works on a label.
template <class T>
struct MoveContext {
  using V = Sum<T>;

  MoveContext(const BoundedTerms<V>& terms, const Options& options)
      : part(terms.part),
        state(terms, options.resources.memory, options.resources.reuse),
        kernels(MoveKernels<T>::choose(terms.form)),
        records(part.model.label_count),
        swap_records(options.moves == Moves::automatic ? records.size() : 0) {}

  const GridPart<V>& part;
  ExpansionState<T> state;
  MoveKernels<T> kernels;
  std::optional<RestMoves<V>> rest;
  std::optional<LabelCostMoves<V>> label_costs;
  std::vector<LabelRecord> records;
  std::vector<LabelRecord> swap_records;  ///< For the swaps that follow expansions.
  bool swaps = false;                     ///< Whether the present moves are swaps.

  /// Swaps start from the flows of the expansions, and leave those as they are.
  bool keeps_flow(Label alpha) const { return alpha < state.labels_with_flows() && !swaps; }
  LabelRecord& record_of(Label alpha) { return swaps ? swap_records[alpha] : records[alpha]; }
};

template <class T>
class MoveSolver {
 public:
  explicit MoveSolver(MoveContext<T>& context)
      : context_(context), sparse_(context.state.shape(), context.part.steps, context.kernels) {}

  /// About the most memory that it takes.
  static std::size_t bytes(const PlaneShape& shape, std::size_t offsets);

  /// Compiles the terms beyond the grid. False if they do not fit in T, and then the move cannot be made.
  bool patch(Label alpha);
  /// Finds the strips that hold excess, under these labels. It must follow patch().
  MovePlanes<T> examine(Label alpha, const HeldLabels<T>& held);
  /// The sites that switch. It must follow examine(). Label costs count only `with_label_costs`.
  std::span<const Site> cut(RunControl& run, const MovePlanes<T>& move, bool with_label_costs);

  bool has_truncated() const { return truncated_ > 0; }
  /// Adds its work since the last call to the summary.
  void count_work(RunControl& run);

 private:
  bool try_sparse_cut(const MovePlanes<T>& move);

  MoveContext<T>& context_;
  SparseCut<T> sparse_;
  std::unique_ptr<DenseCut<T>> dense_;
  std::vector<int> strips_;
  Patch<T> patch_;
  std::int64_t truncated_ = 0;
  std::int64_t counted_ = 0;  // The part of truncated_ that is already in the summary.
};

}  // namespace mrfcut::detail
