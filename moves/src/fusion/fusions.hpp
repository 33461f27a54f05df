// Fusion moves (Lempitsky et al. 2010), on the user's proposals or on built-in ones.
#pragma once

#include <random>
#include <vector>

#include "expansion/graph/descent.hpp"

namespace mrfcut::detail {

template <class V>
class Fusions {
 public:
  /// The descent must have begun.
  Fusions(Run<V>& run, Descent<V>& descent, const Schedule& schedule);

  /// Returns whether it lowered the energy.
  bool round();

 private:
  bool user_round();
  bool jump_round();
  bool built_in_round();
  bool fuse_restarts();
  template <class Propose>
  bool fuse(const Propose& propose);
  std::vector<Label> restart_labels(int attempt);
  Label random_label(Site site);
  std::vector<Label> shaken_labels(Site sites);

  RunControl& run_;
  const TermIndex<V>& terms_;
  Descent<V>& descent_;
  Schedule schedule_;
  double round_size_;
  std::mt19937_64 random_;
  int rounds_ = 0;
};

/// Takes each site's label from one labelling or the other. The result is no worse than either.
template <class V>
std::vector<Label> fuse_labellings(RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                                   std::span<const Label> proposal);

}  // namespace mrfcut::detail
