#pragma once

#include <random>
#include <vector>

#include "general/descent.hpp"

namespace mrfcut::detail {

/// How the moves treat terms that are not submodular, as the options and the size of the energy suggest.
template <class V>
Policies choose_policies(const Terms<V>& terms, const Options& options);

/// Chooses the moves of a descent that has begun, round by round, until none lowers the energy.
template <class V>
class Search {
 public:
  Search(RunControl& run, const Terms<V>& terms, Descent<V>& descent);

  /// One round. False if it changed nothing.
  bool round(Moves moves);

 private:
  bool automatic_round();
  bool expansion_suffices() const;
  bool user_fusion_round();
  bool built_in_fusion_round();
  bool fuse_restarts();
  template <class Propose>
  bool fuse(const Propose& propose);
  std::vector<Label> restart_labels(int attempt);
  Label random_label(Site site);
  std::vector<Label> shaken_labels(Site sites);

  RunControl& run_;
  const Terms<V>& terms_;
  Descent<V>& descent_;
  std::mt19937_64 random_;
  int fusion_rounds_ = 0;
};

}  // namespace mrfcut::detail
