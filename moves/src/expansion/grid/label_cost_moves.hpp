// Label costs in the moves on a grid (Delong, Osokin, Isack and Boykov 2012).
//
// A term is spared if all of its sites switch. In the network that is a node with the term's cost as its
// excess, and an arc to each of those sites. Mostly their deficits could absorb that excess at once, which
// leaves the cut as it is. So a term joins the network only where they cannot. A term that the move brings
// into use costs the same whichever sites switch, and is weighed against the gain afterwards.
#pragma once

#include <span>
#include <vector>

#include "expansion/grid/patch.hpp"
#include "mrfcut/energy/detail/analysis/grid_part.hpp"

namespace mrfcut::detail {

template <class V>
class LabelCostMoves {
 public:
  /// `labels` has one for each place.
  LabelCostMoves(const GridPart<V>& part, std::span<const Label> labels);

  /// The terms that a move to `alpha` could spare.
  std::vector<int> sparable(Label alpha) const;

  /// Moves from `waiting` into the patch the terms that `excess(place)`, under a maximum flow, cannot absorb.
  /// Returns whether there were any.
  template <class T, class Excess>
  bool patch_unabsorbed(std::vector<int>& waiting, double unit, const Excess& excess, Patch<T>& patch) const {
    return 0 < std::erase_if(waiting, [&](int term) {
             double left = claims_[term] * unit;
             for (const Label label : terms_[term].labels) {
               for (const Site place : members_[label]) {
                 left += std::min<T>(excess(place), 0);
                 if (left <= 0) return false;
               }
             }
             const auto cost = static_cast<T>(static_cast<double>(terms_[term].cost) * unit);
             const Site node = patch.add_node(cost);
             for (const Label label : terms_[term].labels) {
               for (const Site place : members_[label]) patch.edges.push_back({node, place, cost, 0});
             }
             return true;
           });
  }

  V gain(std::span<const Site> places, Label alpha, std::span<const Label> labels) const;
  /// Before `labels` change.
  void apply(std::span<const Site> places, Label alpha, std::span<const Label> labels);

 private:
  std::size_t users(const LabelCostTerm<V>& term) const;

  const std::vector<LabelCostTerm<V>>& terms_;
  std::vector<double> claims_;  // For each term, the costs of all that draw on the deficits of its sites.
  std::vector<std::vector<Site>> members_;  // The places of each label.
  std::vector<Site> positions_;             // Of each place among those.
};

}  // namespace mrfcut::detail
