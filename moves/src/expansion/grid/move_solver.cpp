#include "expansion/grid/move_solver.hpp"

#include <algorithm>

namespace mrfcut::detail {

template <class T>
std::size_t MoveSolver<T>::bytes(const PlaneShape& shape, std::size_t offsets) {
  // A network in planes, one in tiles, a copy of the held labels, and the state of both searches.
  constexpr std::size_t search_bytes = 16;
  return shape.size * (3 * (2 * offsets + 2) * sizeof(T) + search_bytes);
}

template <class T>
bool MoveSolver<T>::patch(Label alpha) {
  patch_.clear();
  if (!context_.rest) return true;
  const auto patched = context_.rest->patch(alpha, context_.swaps, context_.state.unit(), patch_);
  truncated_ += patched.truncated;
  return patched.fits;
}

template <class T>
MovePlanes<T> MoveSolver<T>::examine(Label alpha, const HeldLabels<T>& held) {
  MovePlanes<T> move = context_.state.move_to(alpha, held);
  move.isolates = context_.swaps;
  LabelRecord& record = context_.record_of(alpha);
  if (context_.swaps) record.unsettled = distinct(std::move(record.unsettled));
  strips_.clear();
  held.strips_changed_since(alpha < context_.state.labels_with_flows() ? record.examined : 0, strips_);
  const auto changed = std::ssize(strips_);
  strips_.insert(strips_.end(), record.unsettled.begin(), record.unsettled.end());
  std::inplace_merge(strips_.begin(), strips_.begin() + changed, strips_.end());
  strips_.erase(std::unique(strips_.begin(), strips_.end()), strips_.end());
  truncated_ += context_.kernels.keep_strips_with_excess(move, strips_);
  record.examined = held.time;
  record.unsettled = strips_;
  return move;
}

/// Returns whether the search came to its end.
template <class T>
bool MoveSolver<T>::try_sparse_cut(const MovePlanes<T>& move) {
  // Beyond this, a pass of the vector back end over the whole grid is quicker. Wider numbers slow that down
  // far more than they do this search, and so do extra edges.
  const int sites_for_each_step = sizeof(T) == 2 && patch_.edges.empty() ? 16 : 3;
  const std::int64_t budget = context_.state.shape().sites / sites_for_each_step + 1000;
  const bool done = sparse_.solve(move, strips_, patch_, budget);
  const auto alpha = static_cast<Label>(move.alpha);
  if (!context_.keeps_flow(alpha)) return done;
  sparse_.network().store_flows();
  context_.records[alpha].unsettled = strips_ = sparse_.strips_with_excess();
  if (!context_.swap_records.empty() && context_.swap_records[alpha].examined > 0) {
    std::vector<int>& unsettled = context_.swap_records[alpha].unsettled;
    unsettled.insert(unsettled.end(), sparse_.network().loaded().begin(), sparse_.network().loaded().end());
  }
  return done;
}

template <class T>
std::span<const Site> MoveSolver<T>::cut(RunControl& run, const MovePlanes<T>& move, bool with_label_costs) {
  const auto alpha = static_cast<Label>(move.alpha);
  const LabelCostMoves<Sum<T>>* label_costs =
      with_label_costs && context_.label_costs ? &*context_.label_costs : nullptr;
  std::vector<int> waiting =
      label_costs != nullptr ? label_costs->avoidable_terms(alpha) : std::vector<int>();
  if (strips_.empty() && patch_.empty() && waiting.empty() && run.summary.moves_tried > 0) {
    run.monitor.count("moves skipped", 1);
    return {};
  }
  ++run.summary.moves_tried;
  const auto grows_patch = [&](const auto& excess) {
    return !waiting.empty() && label_costs->patch_unabsorbed(waiting, context_.state.unit(), excess, patch_);
  };
  MoveNetwork<T>& network = sparse_.network();
  const bool searches = alpha < context_.state.labels_with_flows() && run.solver_is_automatic() &&
                        !run.options.callbacks.network;
  while (searches && try_sparse_cut(move)) {
    run.count_cuts("bk");
    const auto excess = [&](Site site) {
      network.load(strip_of(site));
      return network.excess(site);
    };
    if (!grows_patch(excess)) return sparse_.source_side();
  }

  if (!dense_)
    dense_ = std::make_unique<DenseCut<T>>(context_.part.grid, context_.state.shape(), context_.kernels);
  const bool keeps_flow = context_.keeps_flow(alpha);
  if (keeps_flow) {
    // Whatever becomes of the cut, excess may be left anywhere.
    context_.records[alpha].examined = 0;
    if (!context_.swap_records.empty()) context_.swap_records[alpha] = {};
  }
  do {
    if (!dense_->solve(run, move, patch_, network.planes(), keeps_flow)) return {};
  } while (grows_patch([&](Site site) { return dense_->excess(site); }));
  return dense_->source_side();
}

template <class T>
void MoveSolver<T>::count_work(RunControl& run) {
  run.summary.non_submodular_terms += truncated_ - std::exchange(counted_, truncated_);
  if (sparse_.nodes_touched == 0) return;
  run.monitor.count("paths", std::exchange(sparse_.paths, 0));
  run.monitor.count("nodes touched", std::exchange(sparse_.nodes_touched, 0));
}

template class MoveSolver<std::int16_t>;
template class MoveSolver<std::int32_t>;
template class MoveSolver<float>;
template class MoveSolver<double>;

}  // namespace mrfcut::detail
