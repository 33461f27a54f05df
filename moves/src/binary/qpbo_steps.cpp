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

#include "binary/probing.hpp"
#include "binary/roof_dual.hpp"
#include "mrfcut/energy/detail/analysis/term_index.hpp"

namespace mrfcut::detail {
namespace {

/// With more undecided variables than this, improving pins several for each cut.
constexpr std::size_t most_improving_cuts = 128;

template <class V>
class Qpbo {
 public:
  Qpbo(RunControl& run, const SolverChoice& solver, BinaryEnergy<V> energy, Node site_count,
       ProbeRules rules = {})
      : run_(run),
        solver_(solver),
        energy_(std::move(energy)),
        site_count_(site_count),
        rules_(std::move(rules)) {
    for (Node variable = 0; variable < site_count; ++variable) images_.push_back({variable, true});
  }

  QpboOutcome run(const QpboPlan& plan) {
    QpboOutcome outcome{std::vector<std::optional<bool>>(images_.size()),
                        std::vector<std::uint8_t>(images_.size())};
    const bool sound = shrink(plan.most_probed);
    outcome.infeasible = !sound && !run_.monitor.stopped();
    if (outcome.infeasible) return outcome;
    outcome.optimal = site_count_ == 0;
    std::vector<std::uint8_t> values(site_count_);
    if (plan.improve && site_count_ > 0) improve(plan.seed, values);
    for (std::size_t variable = 0; variable < images_.size(); ++variable) {
      const Image image = images_[variable];
      if (image.variable == no_variable) outcome.decided[variable] = image.value;
      outcome.values[variable] =
          image.value == (image.variable == no_variable || values[image.variable] != 0) ? 1 : 0;
    }
    return outcome;
  }

  std::optional<Contraction<V>> contraction() && {
    may_round_ = true;
    if (!shrink(infinity<Node>)) return std::nullopt;
    return Contraction<V>{std::move(energy_), std::move(images_)};
  }

 private:
  /// Cuts and probes until a pass over all variables gains nothing. If new pairs are allowed, one more pass
  /// adds them and a last one tries them.
  bool shrink(Node most_probed) {
    if (!reduce()) return false;
    int idle_passes = 0;
    while (!(rules_.should_stop && rules_.should_stop(site_count_)) && site_count_ > 0 &&
           energy_.variable_count() <= most_probed && idle_passes <= (adds_pairs_ ? 2 : 0)) {
      const Node before = energy_.variable_count();
      const bool is_whole = due_.empty();
      if (!probe_all(/*reaches_far=*/idle_passes == 1) || !reduce()) return false;
      const bool gained = energy_.variable_count() < before;
      idle_passes = gained ? 0 : idle_passes + (is_whole ? 1 : 0);
      if (!gained) due_.clear();
    }
    return true;
  }

  /// Takes the variables that one cut decides out of the energy.
  bool reduce() {
    RoofDual<V> dual(run_, solver_, energy_, rules_.keep_all_minima ? TieGuard::margins : guard_of_probes());
    if (!dual.solve()) return false;
    std::vector<Image> images;
    for (Node variable = 0; variable < energy_.variable_count(); ++variable) {
      const std::optional<bool> value = dual.value(variable);
      images.push_back(value ? Image{no_variable, *value} : Image{variable, true});
    }
    if (!rules_.keep_all_minima) settle_ties(images);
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
      if (images[variable].variable == no_variable || in_doubt[variable]) return;
      in_doubt[variable] = true;
      pending.push_back(variable);
    };
    for (const auto& pair : energy_.pairs) {
      if (images[pair.first].variable == no_variable || images[pair.second].variable == no_variable) continue;
      if (shortfall(pair.table) > 0) doubt(pair.first);
    }
    const Lists<Node> around = pending.empty() ? Lists<Node>() : neighbours();
    while (!pending.empty()) {
      const Node variable = pending.back();
      pending.pop_back();
      for (const Node next : around[variable]) doubt(next);
    }
    for (std::size_t variable = 0; variable < images.size(); ++variable) {
      if (images[variable].variable != no_variable && !in_doubt[variable])
        images[variable] = {no_variable, false};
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
    energy_ = kept > 0 ? contract<V>(energy_, images, kept, run_.stop_rule) : BinaryEnergy<V>();
    energy_.merge_pairs(run_.stop_rule);
    for (Image& image : images_) image = compose(image, images);
    for (std::vector<Node>* list : {&rules_.order, &due_}) {
      for (Node& variable : *list) variable = images[variable].variable;
      std::erase(*list, no_variable);
    }
  }

  /// The variables of the next pass.
  std::vector<Node> turns() const {
    std::vector<bool> waits(energy_.variable_count(), due_.empty());
    for (const Node variable : due_) waits[variable] = true;
    std::vector<Node> order;
    const auto add = [&](Node variable) {
      if (waits[variable]) order.push_back(variable);
      waits[variable] = false;
    };
    std::ranges::for_each(rules_.order, add);
    for (Node variable = 0; variable < energy_.variable_count(); ++variable) add(variable);
    return order;
  }

  /// Lists the variables near those that a pass has decided or tied.
  void list_due(const RoofDual<V>& dual, const Lists<Node>& around) {
    due_.clear();
    if (rules_.retest_radius < 0) return;
    std::vector<int> distances(equals_.size(), -1);
    const auto reach = [&](Node variable, int distance) {
      if (distances[variable] >= 0) return;
      distances[variable] = distance;
      due_.push_back(variable);
    };
    for (Node variable = 0; variable < std::ssize(equals_); ++variable) {
      if (equals_[variable].variable != variable || dual.value(variable)) reach(variable, 0);
    }
    for (std::size_t next = 0; next < due_.size() && distances[due_[next]] < rules_.retest_radius; ++next) {
      const Node variable = due_[next];
      for (const Node other : around[variable]) reach(other, distances[variable] + 1);
    }
  }

  /// How many new pairs one probe may add. All implications together would be quadratically many.
  std::size_t reach() const {
    constexpr std::size_t pairs_for_each_variable = 8;
    constexpr std::size_t few_pairs = 1024;
    const std::size_t variables = energy_.unaries.size();
    if (energy_.pairs.size() > pairs_for_each_variable * variables + few_pairs) return 0;
    return 2 + few_pairs / variables;
  }

  TieGuard guard_of_probes() const {
    if (rules_.keep_all_minima) return guard_under_pins(energy_.variable_count());
    return may_round_ ? TieGuard::rounded_costs : TieGuard::none;
  }

  bool probe_all(bool reaches_far) {
    RoofDual<V> dual(run_, solver_, energy_, guard_of_probes());
    const std::size_t new_pairs = reaches_far ? reach() : 0;
    const Lists<Node> around = neighbours();
    equals_.clear();
    for (Node variable = 0; variable < energy_.variable_count(); ++variable)
      equals_.push_back({variable, true});
    if (!dual.solve()) return false;
    for (const Node variable : turns()) {
      if (equals_[variable].variable != variable || dual.value(variable)) continue;
      probe(dual, variable, around[variable], std::min(new_pairs, rules_.new_pairs));
      if (!dual.solve()) return false;
    }
    list_due(dual, around);
    apply(equals_);
    return true;
  }

  void probe(RoofDual<V>& dual, Node variable, std::span<const Node> around, std::size_t new_pairs) {
    const V bound = dual.flow();
    std::map<Node, std::array<std::optional<bool>, 2>> decided;  // By the value of `variable`.
    for (const bool value : {false, true}) {
      dual.pin({variable, value});
      if (!dual.solve()) return fix(dual, {variable, !value});
      // A tie: some best cut has this value.
      if (!rules_.keep_all_minima && dual.flow() <= bound) return fix(dual, {variable, value});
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
      if (!tied && std::ranges::find(around, other) == around.end()) {
        if (new_pairs == 0 || (!values[0] && !values[1])) continue;
        --new_pairs;
        --rules_.new_pairs;
      }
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
    if (!dual.pin_to_zero(order, batch)) return;
    for (Node variable = 0; variable < site_count_; ++variable)
      values[variable] = dual.value(variable).value_or(false) ? 1 : 0;
  }

  RunControl& run_;
  const SolverChoice& solver_;
  BinaryEnergy<V> energy_;
  Node site_count_;            // The variables of energy_ that stand for sites come first.
  std::vector<Image> images_;  // Of the sites' variables as they were given.
  std::vector<Image> equals_;  // During a pass of probes.
  ProbeRules rules_;           // Its order follows the contractions, and its new pairs are used up.
  bool may_round_ = false;     // No summary has to account for it.
  bool adds_pairs_ = rules_.new_pairs > 0;
  std::vector<Node> due_;  // The variables to probe in the next pass. If empty, all.
};

}  // namespace

template <class V>
QpboOutcome solve_qpbo(RunControl& run, const SolverChoice& solver, BinaryEnergy<V> energy, Node site_count,
                       const QpboPlan& plan) {
  return Qpbo<V>(run, solver, std::move(energy), site_count).run(plan);
}

template <class V>
std::optional<Contraction<V>> contract_by_probing(RunControl& run, BinaryEnergy<V> energy,
                                                  const ProbeRules& rules) {
  const Node variables = energy.variable_count();
  return Qpbo<V>(run, run.options.solver, std::move(energy), variables, rules).contraction();
}

template std::optional<Contraction<std::int64_t>> contract_by_probing(RunControl&, BinaryEnergy<std::int64_t>,
                                                                      const ProbeRules&);
template std::optional<Contraction<double>> contract_by_probing(RunControl&, BinaryEnergy<double>,
                                                                const ProbeRules&);
template QpboOutcome solve_qpbo(RunControl&, const SolverChoice&, BinaryEnergy<std::int64_t>, Node,
                                const QpboPlan&);
template QpboOutcome solve_qpbo(RunControl&, const SolverChoice&, BinaryEnergy<double>, Node,
                                const QpboPlan&);

}  // namespace mrfcut::detail
