// Stereo with occlusions (Kolmogorov and Zabih 2001), as a series of binary energies.
//
// In the move to alpha, any active assignment of another label may be dropped, and any assignment of alpha
// may be taken. Each such choice is a site, whose label 1 means change. Smoothness is a Potts term between
// sites. Uniqueness forbids taking an assignment while keeping one that shares either of its pixels. Both are
// submodular, so one cut finds the best move. Invariant: no pixel of either view has two active assignments.
#include "occlusions.hpp"

#include <algorithm>
#include <utility>

#include "mrfcut/moves/minimize.hpp"
#include "offers.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr Site none = -1;

/// The binary energy of one move, less that of changing nothing.
struct Move {
  std::vector<Site>
      pixels;  ///< For each site: first those that take alpha, then those that drop their label.
  std::vector<int> costs;
  std::vector<SitePair> edges;
  std::vector<int> penalties;
  std::vector<int> conflicts;

  void join(Site first, Site second, int penalty, bool conflict) {
    edges.emplace_back(first, second);
    penalties.push_back(penalty);
    conflicts.push_back(conflict ? 1 : 0);
  }

  Energy<int> take_energy() {
    Energy<int> energy(Sites(static_cast<Site>(pixels.size()), std::move(edges)), 2);
    energy.add(Unary(std::move(costs)));
    energy.add(Pairwise(Potts(), std::move(penalties)));
    energy.add(Pairwise(Table({0, infinity<int>, 0, 0}), std::move(conflicts)));
    return energy;
  }
};

class Matcher {
 public:
  Matcher(const OcclusionModel& model, const std::vector<Label>& guess)
      : model_(model),
        pixels_(model.width * model.height),
        labels_(pixels_, occluded),
        owners_(pixels_, none),
        take_sites_(pixels_, none),
        drop_sites_(pixels_, none) {
    for (Site p = 0; p < std::ssize(guess); ++p) {
      if (!may_take(p, guess[p])) continue;
      const Site rival = owners_[partner(p, guess[p])];
      if (rival != none && cost(rival, labels_[rival]) < cost(p, guess[p])) continue;
      if (rival != none) drop(rival);
      take(p, guess[p]);
    }
  }

  const std::vector<Label>& labels() const { return labels_; }

  std::int64_t energy() const {
    std::int64_t sum = std::int64_t{pixels_} * model_.occlusion_cost;
    for (Site p = 0; p < pixels_; ++p) {
      const Label label = labels_[p];
      if (label == occluded) continue;
      sum += cost(p, label);
      for_each_neighbour(p, label, [&](Site q, int penalty) { sum += labels_[q] == label ? 0 : penalty; });
    }
    return sum;
  }

  /// Makes the best move that gives alpha to none but the `offered` pixels. Returns by how much it gains.
  std::int64_t expand(Label alpha, std::span<const Site> offered, Series& series, Offers& offers) {
    Move move;
    const Site takers = choose_sites(alpha, offered, move);
    if (move.pixels.empty()) return 0;
    for (Site site = 0; site < std::ssize(move.pixels); ++site) {
      if (site < takers) {
        add_taking(move.pixels[site], alpha, move);
      } else {
        add_dropping(move.pixels[site], move);
      }
    }
    for (const Site p : move.pixels) take_sites_[p] = drop_sites_[p] = none;

    const auto best = minimize(move.take_energy(), series.for_cut());
    series.add(best.summary);
    if (best.energy >= 0) return 0;
    // Backwards, so that each pixel is set free before it is taken.
    for (auto site = static_cast<Site>(move.pixels.size()); site-- > 0;) {
      if (best.labels[site] == 0) continue;
      const Site p = move.pixels[site];
      if (site < takers) {
        take(p, alpha);
      } else {
        drop(p);
      }
      offers.note_change(p, labels_[p]);
    }
    return -best.energy;
  }

 private:
  bool exists(int x, Label label) const {
    const int right_x = x - model_.range.first - label;
    return right_x >= 0 && right_x < model_.width;
  }
  bool may_take(Site p, Label label) const {
    return exists(p % model_.width, label) && (model_.left_missing.empty() || model_.left_missing[p] == 0);
  }
  Site partner(Site p, Label label) const { return p - model_.range.first - label; }
  /// What an assignment adds to the energy by being active, smoothness aside.
  int cost(Site p, Label label) const {
    return model_.costs[static_cast<std::size_t>(p) * model_.range.count + label] - model_.occlusion_cost;
  }

  void take(Site p, Label label) {
    labels_[p] = label;
    owners_[partner(p, label)] = p;
  }
  void drop(Site p) { owners_[partner(p, std::exchange(labels_[p], occluded))] = none; }

  /// Calls `visit(q, penalty)` for each neighbour q of p that has an assignment of this label.
  template <class Visit>
  void for_each_neighbour(Site p, Label label, const Visit& visit) const {
    const auto visit_edge = [&](Site q, std::size_t first_edge) {
      const Site from = std::min(p, q);
      visit(q, model_.penalties[std::max(model_.left_contrasts[first_edge + from],
                                         model_.right_contrasts[first_edge + partner(from, label)])]);
    };
    const int width = model_.width;
    const int x = p % width;
    if (x > 0 && exists(x - 1, label)) visit_edge(p - 1, 0);
    if (x + 1 < width && exists(x + 1, label)) visit_edge(p + 1, 0);
    if (p >= width) visit_edge(p - width, pixels_);
    if (p < pixels_ - width) visit_edge(p + width, pixels_);
  }

  /// Returns how many of the sites take alpha.
  Site choose_sites(Label alpha, std::span<const Site> offered, Move& move) {
    const auto add_site = [&](Site p, std::vector<Site>& sites) {
      sites[p] = static_cast<Site>(move.pixels.size());
      move.pixels.push_back(p);
    };
    for (const Site p : offered) {
      if (labels_[p] != alpha && may_take(p, alpha)) add_site(p, take_sites_);
    }
    const auto takers = static_cast<Site>(move.pixels.size());
    const auto allow_drop = [&](Site p) {
      if (p == none || labels_[p] == occluded || labels_[p] == alpha || drop_sites_[p] != none) return;
      add_site(p, drop_sites_);
    };
    for (const Site p : offered) allow_drop(p);
    for (Site site = 0; site < takers; ++site) allow_drop(owners_[partner(move.pixels[site], alpha)]);
    return takers;
  }

  void add_taking(Site p, Label alpha, Move& move) const {
    int change = cost(p, alpha);
    for_each_neighbour(p, alpha, [&](Site q, int penalty) {
      if (take_sites_[q] == none) {
        change += labels_[q] == alpha ? -penalty : penalty;
      } else if (q > p) {
        move.join(take_sites_[p], take_sites_[q], penalty, /*conflict=*/false);
      }
    });
    move.costs.insert(move.costs.end(), {0, change});
    for (const Site rival : {labels_[p] == occluded ? none : p, owners_[partner(p, alpha)]}) {
      if (rival != none) move.join(drop_sites_[rival], take_sites_[p], 0, /*conflict=*/true);
    }
  }

  void add_dropping(Site p, Move& move) const {
    const Label label = labels_[p];
    int change = -cost(p, label);
    for_each_neighbour(p, label, [&](Site q, int penalty) {
      if (labels_[q] != label) {
        change -= penalty;
      } else if (drop_sites_[q] == none) {
        change += penalty;
      } else if (q > p) {
        move.join(drop_sites_[p], drop_sites_[q], penalty, /*conflict=*/false);
      }
    });
    move.costs.insert(move.costs.end(), {0, change});
  }

  const OcclusionModel& model_;
  Site pixels_;
  std::vector<Label> labels_;
  std::vector<Site> owners_;  ///< For each right pixel, the left one that matches it.
  /// For each pixel, its sites in the move that is being built.
  std::vector<Site> take_sites_;
  std::vector<Site> drop_sites_;
};

}  // namespace

Matching match_with_occlusions(const OcclusionModel& model, const std::vector<Label>& guess, Series& series) {
  const Label labels = model.range.count;
  const auto round_limit = series.options().limits.rounds;
  Matcher matcher(model, guess);
  Offers offers(model.width, model.height, labels, guess);
  Matching matching{.labels = {}, .energy = matcher.energy()};
  while (!matching.converged && matching.rounds != round_limit && !series.should_stop()) {
    ++matching.rounds;
    const std::int64_t before = matching.energy;
    for (Label alpha = 0; alpha < labels && !series.should_stop(); ++alpha) {
      matching.energy -= matcher.expand(alpha, offers.next(alpha), series, offers);
      series.report(matching.rounds, (alpha + 1.0) / labels, static_cast<double>(matching.energy));
    }
    matching.converged = matching.energy == before;
  }
  matching.labels = matcher.labels();
  return matching;
}

}  // namespace mrfcut::detail::stereo
