// Each site in turn takes the label whose cost, less a random bonus, is lowest. The bonus has an exponential
// tail, and shrinks from the typical difference between a site's labels to nothing. Cuts are weak exactly
// where this is strong: on terms that contradict each other. No transcendental function is used, so the
// labels are the same on every machine.
#include "fusion/annealing.hpp"

#include <bit>
#include <cmath>

namespace mrfcut::detail {
namespace {

/// A violated term costs this many typical differences while it is hot, and more than anything once it is
/// cold.
constexpr double hot_penalty = 3;

struct SiteCost {
  int violations = 0;
  double finite = 0;

  bool operator<(const SiteCost& other) const {
    return violations != other.violations ? violations < other.violations : finite < other.finite;
  }
};

/// Close to -log2 of a uniform number.
double exponential(std::uint64_t bits) {
  return std::countl_zero(bits) + static_cast<double>(bits & 0xffff) / 0x10000;
}

template <class V>
class Annealer {
 public:
  Annealer(const TermIndex<V>& terms, std::vector<Label>& labels, StopPoints stop)
      : terms_(terms), labels_(labels), stop_(stop) {}

  double typical_difference() {
    double sum = 0;
    double count = 0;
    for (const Site site : terms_.all_sites()) {
      const Label held = labels_[site];
      const double held_cost = cost(site, held).finite;
      for_each_label(site, [&](Label label, SiteCost other) {
        sum += std::abs(other.finite - held_cost);
        count += label != held ? 1 : 0;
      });
    }
    return sum > 0 ? sum / count : 1;
  }

  void sweep(double temperature, double penalty, std::mt19937_64& random) {
    for (const Site site : terms_.all_sites()) {
      Label best = labels_[site];
      double lowest = infinity<double>;
      for_each_label(site, [&](Label label, SiteCost other) {
        const double score = other.finite + penalty * other.violations - temperature * exponential(random());
        if (score >= lowest) return;
        lowest = score;
        best = label;
      });
      labels_[site] = best;
    }
  }

  void cold_sweep() {
    for (const Site site : terms_.all_sites()) {
      Label best = labels_[site];
      SiteCost lowest = cost(site, best);
      for_each_label(site, [&](Label label, SiteCost other) {
        if (!(other < lowest)) return;
        lowest = other;
        best = label;
      });
      labels_[site] = best;
    }
  }

 private:
  template <class Visit>
  void for_each_label(Site site, const Visit& visit) {
    for (const Label label : terms_.labels_for(site)) {
      if (terms_.allows(site, label)) visit(label, cost(site, label));
    }
  }

  SiteCost cost(Site site, Label label) {
    stop_.pass(1 + terms_.neighbours(site).size());
    SiteCost sum;
    const auto add = [&](V term) {
      if (term == infinity<V>) {
        ++sum.violations;
      } else {
        sum.finite += static_cast<double>(term);
      }
    };
    add(terms_.unary(site, label));
    for (const Neighbour neighbour : terms_.neighbours(site))
      add(terms_.neighbour_cost(neighbour, label, labels_[neighbour.site]));
    const Model<V>& model = terms_.model;
    if (model.cliques.empty()) return sum;
    const Label held = std::exchange(labels_[site], label);
    for (const int clique : terms_.cliques_at(site)) add(clique_cost(model, model.cliques[clique], labels_));
    labels_[site] = held;
    return sum;
  }

  const TermIndex<V>& terms_;
  std::vector<Label>& labels_;
  StopPoints stop_;
};

}  // namespace

template <class V>
std::vector<Label> anneal(const RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                          int sweeps, std::mt19937_64& random) {
  Annealer<V> annealer(terms, labels, run.stop_rule);
  const double scale = sweeps > 0 ? annealer.typical_difference() : 0;
  for (int left = sweeps; left > 0 && !run.stop_rule.must_stop(); --left) {
    const double heat = static_cast<double>(left) / sweeps;
    annealer.sweep(scale * heat * heat / 2, scale * hot_penalty / heat, random);
  }
  annealer.cold_sweep();
  return labels;
}

template std::vector<Label> anneal(const RunControl&, const TermIndex<std::int64_t>&, std::vector<Label>, int,
                                   std::mt19937_64&);
template std::vector<Label> anneal(const RunControl&, const TermIndex<double>&, std::vector<Label>, int,
                                   std::mt19937_64&);

}  // namespace mrfcut::detail
