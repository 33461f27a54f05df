// Every rule of `auto`. The rules read the structure of the energy and the options, and never a clock, so the
// same call always gets the same plan.
#include "plan.hpp"

#include <fmt/core.h>

#include "binary/dynamic/dynamic_cut.hpp"
#include "binary/grid_cut.hpp"
#include "convex/jump.hpp"
#include "convex/layered.hpp"
#include "expansion/graph/graph_moves.hpp"
#include "expansion/grid/grid_moves.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// Up to here a layered graph takes seconds at most, which an exact answer is worth.
constexpr double most_layered_edges_on_a_grid = 16e6;
constexpr double most_layered_edges = 2e6;
/// A budget below this does not change the choice, and so the labels, on a small energy.
constexpr std::size_t small_graph_bytes = std::size_t{64} << 20;
/// A prior that depends on its sites is checked for convexity entry by entry.
constexpr double most_calls_of_a_prior = 1 << 26;
/// The largest round_size() that can afford QPBO in every move, and fusions.
constexpr double small_energy = 1e6;

template <class V>
class Planner {
  using Start = typename Plan<V>::Start;

 public:
  explicit Planner(const Run<V>& run) : run_(run), structure_(run.structure), options_(run.options) {}

  Plan<V> plan(bool live) && {
    plan_.bound = options_.bound || options_.limits.gap_percent;
    if (options_.moves == Moves::layered || options_.moves == Moves::jump) {
      add_chosen_convex_moves();
      return std::move(plan_);
    }
    const bool resumes = live && options_.resources.reuse && !prefers_fresh_cut(run_);
    const bool exact = (resumes && add_dynamic_cut()) || add_grid_cut() || add_convex_moves();
    if (!exact && !add_grid_moves()) want_warm_start(Start::labels);
    // These take any energy, and so whatever the steps before them could not finish.
    plan_.steps.push_back({"graph moves", [schedule = schedule()] { return make_graph_moves<V>(schedule); }});
    return std::move(plan_);
  }

 private:
  bool is_automatic() const { return options_.moves == Moves::automatic; }

  void want_warm_start(Start start) {
    if (options_.start.warm && run_.result.labels.empty()) plan_.warm_start = start;
  }

  Schedule schedule() const {
    const bool small = structure_.round_size() <= small_energy;
    Schedule schedule{options_.moves, {options_.non_submodular, options_.non_submodular}, small};
    if (options_.non_submodular == NonSubmodular::automatic) {
      const bool affords_qpbo = small || run_.model.label_count == 2;
      schedule.policies = {affords_qpbo ? NonSubmodular::qpbo : NonSubmodular::truncate, NonSubmodular::qpbo};
    }
    return schedule;
  }

  bool add_dynamic_cut() {
    auto cut = std::make_shared<MethodPointer<V>>(is_automatic() ? make_dynamic_cut(run_.model) : nullptr);
    if (!*cut) return false;
    plan_.steps.push_back({"dynamic cut", [cut] { return std::move(*cut); }});
    return true;
  }

  bool add_grid_cut() {
    if (!is_automatic() || !suits_grid_cut(run_.model)) return false;
    plan_.steps.push_back({"grid cut", make_grid_cut<V>});
    return true;
  }

  void add_jump() {
    if (structure_.convex_unaries(run_.stop_rule) == nullptr) want_warm_start(Start::labels);
    plan_.steps.push_back({"jump", make_jump<V>});
  }

  void add_layered(const LayeredPlan& layers) {
    // An unfinished cut gives poor labels, so a run that may be out of time finds fair ones first.
    if (options_.limits.seconds) want_warm_start(Start::labels);
    plan_.steps.push_back({"layered cut", [layers] { return make_layered<V>(layers); }});
  }

  void add_chosen_convex_moves() {
    const ConvexPairs<V>* pairs = structure_.convex_pairs(run_.stop_rule);
    if (pairs == nullptr) {
      throw Unsupported(fmt::format("the moves '{}' cannot take this energy: {}", name(options_.moves),
                                    structure_.why_not_convex()));
    }
    if (options_.moves == Moves::jump) return add_jump();
    add_layered(plan_layers(run_.model, *pairs, options_.resources.memory));
  }

  bool add_convex_moves() {
    const Model<V>& model = run_.model;
    if (!is_automatic() || model.label_count <= 2 || !structure_.may_be_convex()) return false;
    const double calls = static_cast<double>(model.edge_slots()) * model.label_count * model.label_count;
    if (model.has_prior_of_sites() && calls > most_calls_of_a_prior) {
      return pass_over_exact(
          fmt::format("checking whether the pairwise function is convex would take {:.3g} calls", calls),
          "If it is convex, choose the moves 'layered', or 'jump' if the unary costs are convex too.");
    }
    try {
      const ConvexPairs<V>* pairs = structure_.convex_pairs(run_.stop_rule);
      if (pairs == nullptr) return false;
      if (structure_.convex_unaries(run_.stop_rule) != nullptr) {
        add_jump();
        return true;
      }
      const LayeredPlan layers =
          plan_layers(model, *pairs, std::max(options_.resources.memory, small_graph_bytes));
      if (layers.edges > (layers.is_grid ? most_layered_edges_on_a_grid : most_layered_edges)) {
        return pass_over_exact(
            fmt::format("the prior is convex, but the layered graph would have {:.3g} edges", layers.edges),
            "Choose the moves 'layered' to build it anyway.");
      }
      add_layered(layers);
      return true;
    } catch (const TooLarge& limit) {
      return pass_over_exact(limit.what(), "Fewer labels or a larger memory budget would bring it back.");
    } catch (const Overflow& limit) {
      return pass_over_exact(limit.what(), "Smaller costs would bring it back.");
    }
  }

  /// Returns false.
  bool pass_over_exact(const std::string& why, const char* remedy) {
    plan_.reasons.push_back(fmt::format("An exact method was passed over: {}. {}", why, remedy));
    structure_.forget_convexity();
    return false;
  }

  bool add_grid_moves() {
    if (!is_automatic() && options_.moves != Moves::expansion) return false;
    const GridPart<V>* grid = structure_.grid_part();
    const auto is_sparse = [](const UnaryTerm<V>& term) { return term.sparse != nullptr; };
    if (grid == nullptr || run_.model.label_count < 3 || std::ranges::any_of(run_.model.unaries, is_sparse)) {
      return false;
    }
    const bool may_truncate =
        options_.non_submodular == NonSubmodular::truncate ||
        (options_.non_submodular == NonSubmodular::automatic && grid->favours_equal_labels());
    if ((!may_truncate && !grid->is_metric()) || !fits_grid_moves(*grid)) return false;
    want_warm_start(Start::labels_and_flows);
    plan_.steps.push_back(
        {"grid moves", [grid, &options = options_] { return make_grid_moves(*grid, options); }});
    return true;
  }

  const Run<V>& run_;
  Structure<V>& structure_;
  const Options& options_;
  Plan<V> plan_;
};

}  // namespace

template <class V>
Plan<V> make_plan(const Run<V>& run, bool live) {
  return Planner<V>(run).plan(live);
}

// Only the dynamic cut of a Potts grid reads a whole new term as fast as a fresh cut on the grid does.
template <class V>
bool prefers_fresh_cut(const Run<V>& run) {
  return (run.edits.all_sites || run.edits.all_pairs) && run.options.moves == Moves::automatic &&
         run.solver_is_automatic() && suits_grid_cut(run.model) && !is_potts_grid(run.model);
}

template Plan<std::int64_t> make_plan(const Run<std::int64_t>&, bool);
template Plan<double> make_plan(const Run<double>&, bool);
template bool prefers_fresh_cut(const Run<std::int64_t>&);
template bool prefers_fresh_cut(const Run<double>&);

}  // namespace mrfcut::detail
