// Finds the sites that gain by one move on lists.
//
// Search trees do it, first in ranges of nodes on threads and then across them. A back end takes over if the
// user has chosen one, if the trees take too long, or if the move may save a label cost. It gets a copy of
// the region that the excesses reach, which grows until no open arc leaves the source side.
#pragma once

#include <deque>

#include "expansion/label_cost_moves.hpp"
#include "expansion/lists/list_search.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {

template <class T>
class ListCut {
  using V = Sum<T>;
  using Amount = NodeSum<T>;

 public:
  /// The state's numbers are `unit` times the model's. `may_fall_back` is as for CutNetwork::solve().
  ListCut(const ListState<T>& state, double unit, bool may_fall_back);

  /// `suspects` must include all nodes with excess. Leaves there those that have some under the new flow, and
  /// returns the smallest set of nodes that gains the most. It may return none if that gain cannot exceed
  /// `price`, and `most_excess` says so.
  std::span<const Suspect> solve(RunControl& run, Label alpha, std::vector<Suspect>& suspects,
                                 double& most_excess, double price, const LabelCostMoves<V>* label_costs);

  void count_work(RunControl& run);

 private:
  bool search_in_parts(RunControl& run, std::span<const Suspect> suspects);
  void cut_by_back_end(RunControl& run, std::vector<Node> core);
  void widen(std::vector<Node>& ring, int depth, StopPoints stop);
  void copy_region(StopPoints stop);
  void copy_back();
  bool patch_label_costs(const LabelCostMoves<V>* label_costs, bool is_copied);
  void unload();

  ListNetwork<T> network_;
  const ListGraph& graph_;
  double unit_;
  bool may_fall_back_;
  Buffer<ListTreeNode> trees_;
  ListSearch<T> search_;
  std::deque<ListSearch<T>> parts_;
  std::vector<Suspect> source_side_;
  std::int64_t nodes_touched_ = 0;

  std::vector<int> waiting_terms_;
  Patch<Amount> patch_;
  CutNetwork<V> copy_;
  Buffer<Node> copies_;  // For each loaded node, its number in the copy.
  std::vector<std::int32_t> copied_arcs_;
};

}  // namespace mrfcut::detail
