#include "run/rounding.hpp"

#include <cfloat>
#include <cmath>

#include "mrfcut/support/errors.hpp"
#include "run/steps.hpp"

namespace mrfcut::detail {
namespace {

/// As shares of the energy: a tolerance that is worth another solve, and one that proves nothing.
constexpr double wanted_share = 1e-8;
constexpr double useless_share = 1e-6;
/// The same for an Energy<float>. Its tolerance assumes the worst at every site, and so on many sites is far
/// above the error.
constexpr double single_precision_share = 1e-4;
constexpr double single_precision_share_on_many_sites = 1e-2;
constexpr Site many_sites = 1 << 16;
/// A reward of this size makes the energy so large that it says nothing about the small costs.
constexpr double huge_reward = 1e9;
constexpr double rounding_of_a_term = 8 * DBL_EPSILON;

/// Without a proof to give, a tolerance of this share is worth another solve.
constexpr double wanted_share_without_proof = 1e-4;

/// What the sums of a method may have lost. A huge unary cost only decides its site, unless infinite costs
/// have been made finite by outweighing it, which plain arcs never need.
double hidden_by(const CostSizes& sizes, Exposure exposure, const Model<double>& model) {
  double largest = sizes.reward;
  if (exposure != Exposure::none) {
    largest = std::max(largest, exposure == Exposure::joint_costs ? sizes.joint : sizes.agreeing);
    if (sizes.has_infinite_joint && (exposure == Exposure::joint_costs || model.has_higher_order()))
      largest = std::max(largest, sizes.unary);
  }
  return rounding_of_a_term * largest * (sizes.joint_terms + model.site_count);
}

double single_precision_share_of(const Model<double>& model) {
  return model.site_count < many_sites ? single_precision_share : single_precision_share_on_many_sites;
}

double useless_share_of(const Model<double>& model) {
  return model.single_precision ? single_precision_share_of(model) : useless_share;
}

class Account {
 public:
  Account(Run<double>& run, bool follows_small_edit)
      : run_(run),
        follows_small_edit_(follows_small_edit),
        summary_(run.summary),
        own_tolerance_(summary_.tolerance),
        exposure_(run.exposure) {}

  Rounding settle() {
    if (!is_suspect(/*afresh=*/false) || !is_suspect(/*afresh=*/true)) return {};
    if (!summary_.optimal && summary_.stop != Stop::converged) return {.mattered = true};
    const double first_tolerance = summary_.tolerance;
    Slack slack = slack_of(run_.model, run_.result.labels, run_.stop_rule);
    // Each solve may rid the labels of a huge cost, after which more costs are needless.
    const auto scale = [&] {
      return std::max(std::abs(energy_of(run_.model, run_.result.labels)), slack.fine_scale);
    };
    for (double last = infinity<double>; slack.total > 0 && slack.total < last / 2 &&
                                         summary_.tolerance > wanted() * std::min(slack.total, scale()) &&
                                         solve_again(slack.total);) {
      last = std::exchange(slack, slack_of(run_.model, run_.result.labels, run_.stop_rule)).total;
    }
    if (slack.total == 0) summary_.tolerance = 0;  // Every term is at its lowest.
    summary_.tolerance = std::max(summary_.tolerance, relative_tolerance * slack.magnitude);
    const double useless = useless_share_of(run_.model) * scale();
    if (summary_.optimal && summary_.tolerance > useless) {
      summary_.optimal = false;
      run_.note(drowned_note);
    }
    return {.mattered = first_tolerance > useless, .changed_labels = changed_};
  }

 private:
  double wanted() const {
    if (run_.model.single_precision) return single_precision_share_of(run_.model);
    return summary_.optimal || run_.result.lower_bound ? wanted_share : wanted_share_without_proof;
  }

  /// Sets the tolerance, and says whether it needs a closer look.
  bool is_suspect(bool afresh) {
    const bool proves = summary_.optimal || run_.result.lower_bound;
    // A method that proves a minimum has called a function for all of its costs, unless it needs no help
    // here.
    const bool calls = proves && (exposure_ != Exposure::none || run_.structure.round_size() < 1 << 16);
    const CostSizes& sizes = run_.structure.cost_sizes(calls, afresh, run_.stop_rule);
    summary_.tolerance = std::max(own_tolerance_, hidden_by(sizes, exposure_, run_.model));
    // Moves that follow a small edit go on from labels that an earlier run has rid of huge costs.
    if (!proves && (exposure_ == Exposure::none || follows_small_edit_)) return false;
    return summary_.tolerance > wanted() * std::abs(run_.result.energy) || sizes.joint_reward >= huge_reward;
  }

  bool solve_again(double slack) {
    const std::size_t memory = run_.options.resources.memory / 2;
    const Model<double> tamed = without_huge_costs(run_.model, slack, memory, run_.stop_rule);
    Structure<double> structure(tamed, memory);
    try {
      auto [result, exposure] = run_within(run_, structure, run_.result.labels);
      const double gain = energy_of(tamed, run_.result.labels) - energy_of(tamed, result.labels);
      if (gain > 0 || (gain == 0 && result.summary.optimal)) {
        changed_ = changed_ || result.labels != run_.result.labels;
        run_.result.labels = std::move(result.labels);
      }
      if (result.summary.stop != Stop::converged) return !run_.should_stop();
      const CostSizes& sizes = structure.cost_sizes(result.summary.optimal, /*afresh=*/true, run_.stop_rule);
      const double tolerance = std::max(result.summary.tolerance, hidden_by(sizes, exposure, tamed));
      // The first proof, if there is one, still holds within its own tolerance.
      if (!summary_.optimal || (result.summary.optimal && tolerance < summary_.tolerance))
        summary_.tolerance = tolerance;
      summary_.optimal = summary_.optimal || result.summary.optimal;
    } catch (const Error&) {
      return false;  // The chosen moves may refuse the new terms, but the first result stands.
    }
    if (std::exchange(is_first_, false)) run_.name_method("again without huge costs");
    return true;
  }

  Run<double>& run_;
  bool follows_small_edit_;
  Summary& summary_;
  double own_tolerance_;
  Exposure exposure_;
  bool is_first_ = true;
  bool changed_ = false;
};

}  // namespace

bool is_useful(const Run<double>& run, double tolerance) {
  const double share = useless_share_of(run.model);
  return tolerance <= share * std::abs(energy_of(run.model, run.result.labels)) ||
         tolerance <= share * slack_of(run.model, run.result.labels, run.stop_rule).fine_scale;
}

Rounding account_for_rounding(Run<double>& run, bool follows_small_edit) {
  if (run.result.energy == infinity<double>) return {};
  const Rounding rounding = Account(run, follows_small_edit).settle();
  if (run.result.lower_bound && !run.summary.optimal) *run.result.lower_bound -= run.summary.tolerance;
  return rounding;
}

}  // namespace mrfcut::detail
