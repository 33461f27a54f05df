// The moves that a user asks for one by one, of a Minimizer or within a method.
#pragma once

#include "expansion/graph/descent.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

/// It keeps the labels of a run equal to its own. Each move returns whether it lowered the energy.
template <class V>
class SingleMoves {
 public:
  /// The run has labels.
  explicit SingleMoves(Run<V>& run);

  /// Each run begins with this. Returns whether it left the labels as they were, at no cost.
  bool begin(Run<V>& run, const Edits& edits);
  V energy() const { return descent_.labelling().energy(); }
  /// The sites that the last move changed.
  const std::vector<Site>& changed() const { return changed_; }

  bool expand(Label label);
  bool swap_labels(Label alpha, Label beta);
  bool fuse(std::span<const Site> sites, std::span<const Label> offers);

 private:
  void check(Label label) const;
  bool make(const std::function<void()>& move);

  Descent<V> descent_;
  Run<V>* run_ = nullptr;
  bool is_possible_ = true;  // Each site allows some label.
  std::vector<Site> changed_;
  std::vector<Label> proposal_;  // The labels, but for the offers of the move in hand.
};

template <class V>
using SingleMove = std::function<void(SingleMoves<V>&)>;

/// The method whose every run makes the move that `move` holds by then.
template <class V>
MethodPointer<V> make_single_moves(const SingleMove<V>& move);

}  // namespace mrfcut::detail
