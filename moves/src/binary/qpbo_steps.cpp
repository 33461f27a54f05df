// QPBO, with the probe and improve steps of Rother, Kolmogorov, Lempitsky and Szummer (2007).
//
// Probing pins a variable to 0 and then to 1. What both cuts decide alike is fixed, what they decide
// oppositely is tied to the variable, and what one decides of a neighbour becomes an implication. Every such
// constraint keeps some minimum, and enters the network at once. After each pass the energy is contracted,
// which merges tables and so tightens the next. Improving pins undecided variables to 0 in a random order,
// and lets the cuts decide what they can after each. All cuts but the first of a network are dynamic.
#include "binary/qpbo_steps.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <random>

#include "binary/roof_dual.hpp"
#include "mrfcut/energy/detail/analysis/term_index.hpp"

namespace mrfcut::detail {
namespace {

/// With more undecided variables than this, improving pins several for each cut.
constexpr std::size_t most_improving_cuts = 128;

/// What a variable equals after a contraction: 1 where the literal holds. With no variable, it is `value`.
using Image = Literal;
constexpr Node constant = -1;

Image compose(Image image, const std::vector<Image>& next) {
  if (image.variable == constant) return image;
  return image.value ? next[image.variable] : !next[image.variable];
}

template <class V>
BinaryEnergy<V> contract(BinaryEnergy<V> energy, const std::vector<Image>& images, Node variables,
                         StopPoints stop) {
  BinaryEnergy<V> result;
  result.unaries.resize(variables);
  // `a` and `b` hold where the old variables have the values in question.
  const auto add = [&](Image a, Image b, V cost) {
    stop.pass();
    if (a.variable == constant) std::swap(a, b);
    if (cost == 0 || a.variable == constant) return;
    if (b.variable != constant && b.variable != a.variable) return result.add(a, b, cost);
    if (b.value == (b.variable == constant || a.value)) result.add(a, cost);
  };
  for (const bool a : {false, true}) {
    for (Node variable = 0; variable < energy.variable_count(); ++variable) {
      add(compose({variable, a}, images), {constant, true}, energy.unaries[variable][a ? 1 : 0]);
    }
    for (const bool b : {false, true}) {
      for (auto& pair : energy.pairs) {
        add(compose({pair.first, a}, images), compose({pair.second, b}, images), pair.table.at(a, b));
      }
    }
  }
  result.merge_pairs(stop);
  return result;
}

template <class V>
class Qpbo {
 public:
  Qpbo(RunControl& run, const SolverChoice& solver, BinaryEnergy<V> energy, Node site_count)
      : run_(run), solver_(solver), energy_(std::move(energy)), site_count_(site_count) {
    for (Node variable = 0; variable < site_count; ++variable) images_.push_back({variable, true});
  }

  QpboOutcome run(const QpboPlan& plan) {
    QpboOutcome outcome{std::vector<std::optional<bool>>(images_.size()),
                        std::vector<std::uint8_t>(images_.size())};
    bool sound = reduce();
    while (sound && site_count_ > 0 && energy_.variable_count() <= plan.most_probed) {
      const Node before = energy_.variable_count();
      sound = probe_all() && reduce();
      if (energy_.variable_count() == before) break;
    }
    outcome.infeasible = !sound && !run_.monitor.stopped();
    if (outcome.infeasible) return outcome;
    outcome.optimal = site_count_ == 0;
    std::vector<std::uint8_t> values(site_count_);
    if (plan.improve && site_count_ > 0) improve(plan.seed, values);
    for (std::size_t variable = 0; variable < images_.size(); ++variable) {
      const Image image = images_[variable];
      if (image.variable == constant) outcome.decided[variable] = image.value;
      outcome.values[variable] =
          image.value == (image.variable == constant || values[image.variable] != 0) ? 1 : 0;
    }
    return outcome;
  }

 private:
  /// Takes the variables that one cut decides out of the energy.
  bool reduce() {
    RoofDual<V> dual(run_, solver_, energy_);
    if (!dual.solve()) return false;
    std::vector<Image> images;
    for (Node variable = 0; variable < energy_.variable_count(); ++variable) {
      const std::optional<bool> value = dual.value(variable);
      images.push_back(value ? Image{constant, *value} : Image{variable, true});
    }
    settle_ties(images);
    apply(images);
    return true;
  }

  Lists<Node> neighbours() const {
    Lists<Node> lists;
    lists.assign(energy_.variable_count(), [&](const auto& add) {
      for (const auto& pair : energy_.pairs) {
        add(pair.first, pair.second);
        add(pair.second, pair.first);
      }
    });
    return lists;
  }

  /// Where undecided variables are joined by submodular terms alone, they are a tie, and 0 is optimal.
  void settle_ties(std::vector<Image>& images) const {
    std::vector<bool> in_doubt(images.size());
    std::vector<Node> pending;
    const auto doubt = [&](Node variable) {
      if (images[variable].variable == constant || in_doubt[variable]) return;
      in_doubt[variable] = true;
      pending.push_back(variable);
    };
    for (const auto& pair : energy_.pairs) {
      if (images[pair.first].variable == constant || images[pair.second].variable == constant) continue;
      if (shortfall(pair.table) > 0) doubt(pair.first);
    }
    const Lists<Node> around = pending.empty() ? Lists<Node>() : neighbours();
    while (!pending.empty()) {
      const Node variable = pending.back();
      pending.pop_back();
      for (const Node next : around[variable]) doubt(next);
    }
    for (std::size_t variable = 0; variable < images.size(); ++variable) {
      if (images[variable].variable != constant && !in_doubt[variable]) images[variable] = {constant, false};
    }
  }

  /// Each image is a constant, the variable itself, or a literal of a lower variable.
  void apply(std::vector<Image>& images) {
    Node kept = 0;
    Node kept_sites = 0;
    for (Node variable = 0; variable < std::ssize(images); ++variable) {
      Image& image = images[variable];
      image = image.variable == variable ? Image{kept++, true} : compose(image, images);
      if (variable < site_count_) kept_sites = kept;
    }
    site_count_ = kept_sites;
    energy_ = kept > 0 ? contract(std::move(energy_), images, kept, run_.stop_rule) : BinaryEnergy<V>();
    for (Image& image : images_) image = compose(image, images);
  }

  bool probe_all() {
    RoofDual<V> dual(run_, solver_, energy_);
    const Lists<Node> around = neighbours();
    equals_.clear();
    for (Node variable = 0; variable < energy_.variable_count(); ++variable)
      equals_.push_back({variable, true});
    if (!dual.solve()) return false;
    for (Node variable = 0; variable < energy_.variable_count(); ++variable) {
      if (equals_[variable].variable != variable || dual.value(variable)) continue;
      probe(dual, variable, around[variable]);
      if (!dual.solve()) return false;
    }
    apply(equals_);
    return true;
  }

  void probe(RoofDual<V>& dual, Node variable, std::span<const Node> around) {
    const V bound = dual.flow();
    std::map<Node, std::array<std::optional<bool>, 2>> decided;  // By the value of `variable`.
    for (const bool value : {false, true}) {
      dual.pin({variable, value});
      if (!dual.solve()) return fix(dual, {variable, !value});
      if (dual.flow() <= bound) return fix(dual, {variable, value});  // A tie: some best cut has this value.
      for (const Node other : dual.changed()) decided[other];
      for (auto& [other, values] : decided) values[value ? 1 : 0] = dual.value(other);
    }
    dual.release(variable);
    decided.erase(variable);
    for (const auto& [other, values] : decided) {
      if (values[0] && values[0] == values[1]) {
        fix(dual, {other, *values[0]});
        continue;
      }
      const bool tied = values[0] && values[1];
      if (tied && !tie({variable, true}, {other, *values[1]})) continue;
      if (!tied && std::ranges::find(around, other) == around.end()) continue;
      for (const bool value : {false, true}) {
        if (const auto& implied = values[value ? 1 : 0]) forbid(dual, {variable, value}, {other, !*implied});
      }
    }
  }

  void fix(RoofDual<V>& dual, Literal literal) {
    dual.pin(literal);
    energy_.add(!literal, infinity<V>);
  }

  void forbid(RoofDual<V>& dual, Literal a, Literal b) {
    dual.add(a, b, infinity<V>);
    energy_.add(a, b, infinity<V>);
  }

  /// Notes that two literals hold together. False if their variables were tied already.
  bool tie(Literal a, Literal b) {
    for (Literal* literal : {&a, &b}) {
      while (equals_[literal->variable].variable != literal->variable) *literal = compose(*literal, equals_);
    }
    if (a.variable == b.variable) return false;
    if (a.variable > b.variable) std::swap(a, b);
    equals_[b.variable] = b.value ? a : !a;
    return true;
  }

  /// Leaves `values` as they are if that fails.
  void improve(std::uint64_t seed, std::vector<std::uint8_t>& values) {
    std::mt19937_64 random(seed);
    std::vector<Node> order(site_count_);
    std::iota(order.begin(), order.end(), 0);
    for (Node last = 1; last < site_count_; ++last) std::swap(order[last], order[random() % (last + 1)]);
    const std::size_t batch = (order.size() - 1) / most_improving_cuts + 1;
    RoofDual<V> dual(run_, solver_, energy_);
    if (!dual.solve()) return;
    std::size_t unsolved = 0;
    for (const Node variable : order) {
      if (dual.value(variable)) continue;
      dual.pin({variable, false});
      if (++unsolved % batch == 0 && !dual.solve()) return;
    }
    if (unsolved % batch != 0 && !dual.solve()) return;
    for (Node variable = 0; variable < site_count_; ++variable)
      values[variable] = dual.value(variable).value_or(false) ? 1 : 0;
  }

  RunControl& run_;
  const SolverChoice& solver_;
  BinaryEnergy<V> energy_;
  Node site_count_;            // The variables of energy_ that stand for sites come first.
  std::vector<Image> images_;  // Of the sites' variables as they were given.
  std::vector<Image> equals_;  // During a pass of probes.
};

}  // namespace

template <class V>
QpboOutcome solve_qpbo(RunControl& run, const SolverChoice& solver, BinaryEnergy<V> energy, Node site_count,
                       const QpboPlan& plan) {
  return Qpbo<V>(run, solver, std::move(energy), site_count).run(plan);
}

template QpboOutcome solve_qpbo(RunControl&, const SolverChoice&, BinaryEnergy<std::int64_t>, Node,
                                const QpboPlan&);
template QpboOutcome solve_qpbo(RunControl&, const SolverChoice&, BinaryEnergy<double>, Node,
                                const QpboPlan&);

}  // namespace mrfcut::detail
