#pragma once

#include "gco/engine_sweeps.hpp"
#include "gco/single_moves.hpp"

namespace mrfcut::compat::gco {

/// expansion() and swap(): by the engine where it suits, and else move by move in gco's order.
template <class T>
class Sweeps {
 public:
  explicit Sweeps(Problem<T>& problem) : single(problem), engine(problem), problem_(problem) {
    set_random_order(false);
  }

  void set_random_order(bool is_random);
  void set_order(std::vector<Label> order);

  /// Returns the energy.
  Sum<T> run(Moves moves, std::optional<int> most_sweeps);

  SingleMoves<T> single;
  EngineSweeps<T> engine;
  int verbosity = 0;
  int count = 0;  ///< Of the last run's sweeps.

 private:
  void shuffle();
  std::optional<Sum<T>> run_engine(const SharedTable<T>& table, Moves moves, std::optional<int> most_sweeps);
  bool sweep(Moves moves, MoveRules rules);

  Problem<T>& problem_;
  std::vector<Label> order_;
  bool is_random_ = false;
};

}  // namespace mrfcut::compat::gco
