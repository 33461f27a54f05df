#pragma once

#include "gco/shared_table.hpp"
#include "mrfcut/moves/minimizer.hpp"

namespace mrfcut::compat::gco {

/// What a call of expansion() or swap() asks for.
struct Request {
  Moves moves;
  std::optional<int> most_sweeps;
  std::vector<Label> order;  ///< Empty if any will do.
  std::function<void(const Progress&)> progress;
};

/// Whole sweeps, by the engine. It sees arrays alone, so it never calls the client. Its flows are kept for
/// the next call, unless the labels or any costs but the dense data costs change in between.
template <class T>
class EngineSweeps {
 public:
  using V = Sum<T>;
  struct Outcome {
    V energy;
    int sweeps;
  };

  explicit EngineSweeps(Problem<T>& problem) : problem_(problem) {}

  /// Returns nothing, and leaves the labels, if single moves must do the work: if a cost is out of range, if
  /// a move may have to throw, or if the engine's labels do not lower the client's own energy.
  std::optional<Outcome> run(const SharedTable<T>& table, const Request& request);
  /// For a change to the sparse costs or the label costs.
  void forget() { minimizer_.reset(); }

 private:
  bool suits(const SharedTable<T>& table, const Request& request) const;
  std::optional<Costs> dense_costs(bool reverses) const;
  std::optional<SparseUnary> sparse_term(bool reverses, Moves moves) const;
  std::optional<Energy<V>> make_energy(const SharedTable<T>& table, Moves moves, bool reverses);
  std::optional<Result<V>> cut_once(const SharedTable<T>& table, const Request& request);
  std::optional<Result<V>> descend(const SharedTable<T>& table, const Request& request, bool may_start_warm);
  bool can_resume(const SharedTable<T>& table, const Request& request) const;

  Problem<T>& problem_;
  std::optional<Minimizer<V>> minimizer_;
  std::optional<UnaryId> dense_id_;

  // What the minimizer was made from:
  SharedTable<T> table_;
  std::vector<T> weights_;
  std::vector<T> dense_copy_;  // Made by the second call, since most clients make only one.
  Request request_ = {};
  int rewirings_ = 0;
};

}  // namespace mrfcut::compat::gco
