// What the bound and the method "message passing" share: passes of TRW-S that raise a lower bound, and the
// best labels so far, which are the run's.
#pragma once

#include "messages/label_shares.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

template <class V>
class Ascent {
 public:
  /// The run must have labels. Nothing if the messages exceed its memory budget, or a pass `most_steps`.
  static std::optional<Ascent> begin(Run<V>& run, bool keeps_beliefs, double most_steps = infinity<double>);

  const Relaxation& relaxation() const { return relaxation_; }
  void pass(bool backwards);

  V energy() const { return energy_; }
  /// Nothing before the first pass.
  std::optional<V> bound() const;
  /// Without a finite labelling, the cost that stands for infinity takes the energy's place.
  double gap() const {
    return energy_ == infinity<V> ? relaxation_.forbidden : as_double(energy_) - highest_;
  }
  /// Whether the bound meets the energy; if so, the summary says so.
  bool proves_minimum();

  /// After a backward pass: the labels that the messages suggest.
  std::vector<Label> decoded() const;
  /// Takes these labels if they are better.
  void offer(std::vector<Label> labels);

 private:
  Ascent(Run<V>& run, Relaxation relaxation);

  Run<V>& run_;
  Relaxation relaxation_;
  std::optional<LabelShares> shares_;
  V energy_;
  bool has_swept_ = false;
  double highest_ = -infinity<double>;
};

}  // namespace mrfcut::detail
