// Label costs in the moves on a grid or on lists (Delong, Osokin, Isack and Boykov 2012).
//
// A label cost is saved if all sites that use its labels switch. In the network that is an extra node, with
// the cost as its excess and an arc to each of those sites. Usually their deficits can absorb that excess,
// which leaves the cut unchanged, so the node is added only when they cannot. A label cost that the move
// begins to pay is the same whichever sites switch, so it is weighed against the gain afterwards.
#pragma once

#include <span>
#include <vector>

#include "expansion/patch.hpp"
#include "mrfcut/energy/detail/model.hpp"

namespace mrfcut::detail {

template <class V>
class LabelCostMoves {
 public:
  /// `labels` has one for each place.
  LabelCostMoves(const Model<V>& model, std::span<const Label> labels,
                 const std::function<Site(Site)>& place_of);

  /// The costs that the first site to take `alpha` would add.
  V price_of(Label alpha) const;

  /// The terms that a move to `alpha` could stop paying.
  std::vector<int> avoidable_terms(Label alpha) const;

  /// Moves from `waiting` into the patch the terms that `excess(place)`, under a maximum flow, cannot absorb.
  /// Returns whether there were any.
  template <class T, class Excess>
  bool patch_unabsorbed(std::vector<int>& waiting, double unit, const Excess& excess, Patch<T>& patch) const {
    return 0 < std::erase_if(waiting, [&](int term) {
             double left = overlapping_costs_[term] * unit;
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
  std::vector<double>
      overlapping_costs_;  // For each term, the costs of all that draw on the deficits of its sites.
  std::vector<std::vector<int>> terms_of_label_;
  std::vector<std::vector<Site>> members_;  // The places of each label.
  std::vector<Site> positions_;             // Of each place among those.
};

}  // namespace mrfcut::detail
