// Label costs in a Relaxation, by Lagrangian relaxation.
//
// A label cost is divided into shares, one for each site, which the site pays if it takes one of the labels.
// Whichever sites do that, they pay no more than the whole cost, so any division gives a lower bound. The
// best one charges the sites that gain most from the labels.
#pragma once

#include "messages/relaxation.hpp"
#include "mrfcut/support/detail/lists.hpp"

namespace mrfcut::detail {

class LabelShares {
 public:
  /// The most that they take, for a relaxation whose costs are `entries` numbers.
  template <class V>
  static double bytes_for(const Model<V>& model, double entries);

  /// Adds equal shares to the costs of the relaxation.
  template <class V>
  LabelShares(const Model<V>& model, Relaxation& relaxation, StopPoints stop);

  /// Moves the shares towards what the beliefs of the last pass suggest.
  void update(Relaxation& relaxation, StopPoints stop);

 private:
  struct Term {
    double cost;
    double sites = 0;    ///< Those that can take one of its labels.
    double gains = 0;    ///< The sum of theirs.
    double scratch = 0;  ///< For the site in hand.
  };

  void find_gains(const Relaxation& relaxation, StopPoints& stop);
  void charge(Relaxation& relaxation, double step, StopPoints& stop);

  std::vector<Term> terms_;
  Lists<int> terms_of_label_;
  Lists<int> terms_of_node_;
  // Both run along terms_of_node_.
  Buffer<double> shares_;
  Buffer<double> gains_;
  Buffer<double> plain_costs_;
  int updates_ = 0;
};

}  // namespace mrfcut::detail
