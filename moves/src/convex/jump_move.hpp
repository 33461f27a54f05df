#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/analysis/convex_pairs.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {

/// Moves any sites by one shift, with a cut whose flow is kept for the next move.
template <class V>
class JumpMove {
 public:
  /// It works on run.result.labels, whose unary costs must be finite. Each step beyond a range costs `wall`.
  JumpMove(Run<V>& run, const ConvexPairs<V>& terms, V wall);

  /// Makes the best move, with the fewest sites, and returns whether that lowered the energy.
  bool apply(Label shift);
  /// At a minimum: moves as many sites as can go at no cost, and returns whether there were any.
  bool apply_tie(Label shift);
  /// The share of each pair's p, as a slope for a step up. Empty unless the last move was by 1 or -1.
  std::vector<V> shares() const;
  /// Lets the first move start from such shares.
  void start_from(std::vector<V> shares) { first_shares_ = std::move(shares); }
  /// Where only differences count and every site can step up, to move some sites down is to move the others
  /// up.
  bool covers_the_opposite(Label step) const {
    return unaries_.empty() &&
           std::ranges::all_of(labels_, [&](Label label) { return label + step < terms_.labels; });
  }
  /// The largest excess or arc that a network has held.
  V largest_number() const { return largest_number_; }

 private:
  /// What a pair's cost gains if only one of its sites moves.
  struct Rises {
    V p_alone;
    V q_alone;
  };

  struct UnaryCosts {
    V held;     ///< Of the site's label.
    V offered;  ///< And of its label after the shift: infinite where it cannot go there.
  };

  /// The cost of moving a site is its unary rise plus its shares.
  struct SiteCosts {
    V shares;  ///< Of its pairs, without the flow since `excess` was written.
    V excess;  ///< As last written to the network.
  };

  struct ShareChange {
    Site p;
    Site q;
    V amount;
  };

  void add_share(const auto& pair, V share) {
    costs_[pair.p].shares += share;
    costs_[pair.q].shares -= share;
  }
  void fetch_offers(std::span<const Site> sites);
  V weight_of(const ConvexPair<V>& pair) const { return terms_.is_range(pair) ? wall_ : pair.weight; }
  V unary_rise(Site site) const;
  void move_site(Site site);
  Label difference(const ConvexPair<V>& pair) const { return labels_[pair.p] - labels_[pair.q]; }
  Rises rises(const ConvexPair<V>& pair, Label difference, Label shift) const;
  MRFCUT_ALWAYS_INLINE Rises rises(const ConvexPair<V>& pair, Label difference) const {
    return rises(pair, difference, shift_);
  }
  V widest_edge() const;
  /// The largest sum of the two arcs of a pair under a function, once the sites in `moves_` have moved.
  V widest_of_functions(bool of_cut_pairs_only) const;

  template <class View>
  Slot slot(std::size_t pair) const;
  template <class View>
  V read_share(const View& view, std::size_t index, Label shift) const;
  /// Returns the share of the pair's p.
  template <class View>
  V write_pair(const View& view, std::size_t index, Rises rise, V wanted_share);
  template <class View>
  void write_excess(const View& view, Site site);

  const NodeSet& cut(Label shift);
  void mark_moves(const NodeSet& side);
  void make_moves();
  /// Of the network as it stands for `shift`.
  std::vector<V> scaled_shares(Label shift, double scale) const;
  void load(Label shift);
  template <class View, class FirstShare>
  void write_pairs(const View& view, const FirstShare& first_share);
  bool gain_is_real() const;
  template <class View>
  void follow_move(const View& view);

  Run<V>& run_;
  const ConvexPairs<V>& terms_;
  V wall_;
  std::vector<Label>& labels_;
  CutNetwork<V> network_;
  std::vector<Node> nodes_;
  std::vector<V> heaviest_;  // The largest weight of each profile, and then of each prior.

  Label shift_ = 0;  // That the network stands for.
  V widest_ = 0;     // Of the edges that its numbers hold.
  V limit_ = 0;      // Of an excess.
  V largest_number_ = 0;
  std::vector<V> first_shares_;
  std::vector<SiteCosts> costs_;
  std::vector<UnaryCosts> unaries_;  // Empty if no site prefers a label.
  std::vector<std::vector<ShareChange>> changes_;
  std::vector<std::uint8_t> moves_;
  std::vector<std::uint8_t> touched_;
  std::vector<Site> sites_;   // Room for a list.
  std::vector<Node> edited_;  // Since the last cut.
};

}  // namespace mrfcut::detail
