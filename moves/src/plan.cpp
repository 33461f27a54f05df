// Every rule of `auto`. The rules read the structure of the energy and the options, and never a clock, so the
// same call always gets the same plan.
#include "plan.hpp"

#include <fmt/format.h>

#include "binary/by_compact_cut.hpp"
#include "binary/dynamic/dynamic_cut.hpp"
#include "binary/grid_cut.hpp"
#include "binary/two_labels.hpp"
#include "convex/jump.hpp"
#include "convex/layered.hpp"
#include "custom/custom_method.hpp"
#include "elimination/elimination.hpp"
#include "expansion/graph/graph_moves.hpp"
#include "expansion/grid/grid_moves.hpp"
#include "expansion/lists/list_moves.hpp"
#include "messages/by_messages.hpp"
#include "messages/stand_in.hpp"
#include "mrfcut/energy/detail/analysis/mesh_shape.hpp"
#include "mrfcut/energy/detail/analysis/metric_sample.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// Up to here a layered graph takes seconds at most, which an exact answer is worth.
constexpr double most_layered_edges_on_a_grid = 16e6;
constexpr double most_layered_edges = 2e6;
constexpr double edges_for_a_node_of_a_sparse_graph = 16;
/// A budget below these does not change the choice, and so the labels, on a small energy.
constexpr std::size_t small_graph_bytes = std::size_t{64} << 20;
constexpr std::size_t small_table_bytes = std::size_t{4} << 20;
/// A prior that depends on its sites is checked for convexity entry by entry.
constexpr double most_calls_of_a_prior = 1 << 26;
/// The largest round_size() that can afford QPBO in every move, and fusions.
constexpr double small_energy = 1e6;
constexpr double tiny_energy = 1e5;
/// Limits of the grid moves, which store a cost for every label at every site, listed or not.
constexpr int most_offsets = 64;
constexpr double labels_for_each_allowed = 16;
constexpr Label most_labels_for_a_warm_start = 1024;
constexpr Site fewest_sites_for_lists = 256;
/// On a large grid, building a dynamic network in general storage takes about as long as this many fresh
/// cuts.
constexpr int fresh_cuts_for_a_build = 16;
constexpr Site large_grid = 1 << 14;
/// Elimination may take about as long as the moves would: so many steps for each unit of round_size(), and a
/// fixed number, which is higher where `auto` would go on to QPBO and fusions.
constexpr double elimination_steps_for_a_move = 128;
constexpr double elimination_steps_under_a_metric = 1 << 20;
constexpr double elimination_steps = 1 << 26;
/// On more sites, it is not tried with more than two edges for each, nor on a grid with a larger
/// cross-section.
constexpr Site few_sites = 4096;
constexpr Site widest_strip = 16;
/// Message passing may take a few seconds, and as long as some rounds of moves.
constexpr double message_steps = 2e9;
constexpr double message_steps_for_a_move = 500;

template <class V>
class Planner {
  using Start = typename Plan<V>::Start;

 public:
  explicit Planner(const Run<V>& run) : run_(run), structure_(run.structure), options_(run.options) {}

  Plan<V> plan(History history) && {
    keeps_flows_ = history.live && options_.resources.reuse;
    plan_.bound = options_.bound || options_.limits.gap_percent;
    if (find_method(options_)) {
      plan_.steps.push_back({"custom method", [](Run<V>&) { return make_custom_method<V>(); }});
      return std::move(plan_);
    }
    if (options_.moves == Moves::layered || options_.moves == Moves::jump) {
      add_chosen_convex_moves();
      return std::move(plan_);
    }
    const bool exact =
        (suits_dynamic_cut(history) && add_dynamic_cut()) || add_grid_cut() || add_convex_moves();
    const bool is_one_cut = add_compact_cut();
    add_graph_cut();
    if (!is_one_cut) add_elimination(history);
    if (!exact || !run_.model.cliques.empty()) add_message_passing();
    if (!exact && !add_grid_moves() && run_.model.label_count > 2) {
      if (!add_list_moves()) want_warm_start(Start::labels);
    }
    add_graph_moves();
    return std::move(plan_);
  }

 private:
  bool is_automatic() const { return options_.moves == Moves::automatic; }

  /// These take any energy, and so whatever the steps before them could not finish.
  void add_graph_moves() {
    plan_.steps.push_back(
        {"graph moves", [moves = schedule()](Run<V>&) { return make_graph_moves<V>(moves); }, true});
  }

  void want_warm_start(Start start) {
    if (!options_.start.warm || !run_.result.labels.empty() || !has_vector_shape()) return;
    if ((run_.model.label_count > most_labels_for_a_warm_start &&
         !has_separable_prior(structure_.bounded_terms())) ||
        messages_are_too_slow(structure_.bounded_terms())) {
      plan_.reasons.push_back(
          fmt::format("The warm start was passed over: with {} labels it would take longer than it saves. A "
                      "truncated linear or quadratic prior, on up to {} labels, would bring it back.",
                      run_.model.label_count, most_labels_for_a_warm_start));
    } else if (structure_.bounded_terms().fits || structure_.bounded_terms().priors.size() == 1) {
      plan_.warm_start = start;
    }
  }

  bool has_vector_shape() const {
    const GridPart<V>* part = structure_.grid_part();
    return part != nullptr && part->offsets() > 0 && part->offsets() <= most_offsets &&
           structure_.labels_for_a_site() * labels_for_each_allowed >= run_.model.label_count;
  }

  Schedule schedule() const {
    const bool small = structure_.round_size() <= small_energy;
    Schedule schedule{options_.moves,
                      {options_.non_submodular, options_.non_submodular},
                      small,
                      structure_.round_size() <= tiny_energy};
    if (options_.non_submodular == NonSubmodular::automatic) {
      const bool affords_qpbo = small || run_.model.label_count == 2;
      schedule.policies = {affords_qpbo ? NonSubmodular::qpbo : NonSubmodular::truncate, NonSubmodular::qpbo};
    }
    return schedule;
  }

  /// A Minimizer whose dynamic network would leave the grid's storage cuts afresh, until that has cost as
  /// much as building the network does.
  bool suits_dynamic_cut(History history) const {
    const Model<V>& model = run_.model;
    if (!history.live || !options_.resources.reuse || !takes_one_cut() || prefers_fresh_cut(run_))
      return false;
    return history.runs >= fresh_cuts_for_a_build || model.site_count < large_grid ||
           !options_allow_grid_code() || has_only_grid_edges(model) || structure_.grid_part() == nullptr;
  }

  /// With two labels, an expansion or a swap is the whole problem.
  bool takes_one_cut() const { return run_.model.label_count == 2 && options_.moves != Moves::fusion; }

  /// A back end that the user chose for a graph may not take a grid.
  bool options_allow_grid_code() const {
    const GridPart<V>* part =
        run_.model.grid || run_.solver_is_automatic() ? nullptr : structure_.grid_part();
    return part == nullptr || run_.solver_takes(GridView<V>(TileLayout(part->grid), nullptr));
  }

  bool add_dynamic_cut() {
    auto cut = std::make_shared<MethodPointer<V>>(make_dynamic_cut(run_.model, run_.stop_rule));
    if (!*cut) return false;
    plan_.steps.push_back({"dynamic cut", [cut](Run<V>&) { return std::move(*cut); }});
    return true;
  }

  bool has_grid() {
    if (structure_.grid_part() != nullptr)
      return options_allow_grid_code() ||
             pass_over_grid("the chosen solver takes no such grid. The solver 'auto' would bring it back");
    return !structure_.why_no_grid().empty() && pass_over_grid(structure_.why_no_grid());
  }

  /// Records the reason. Returns false, so that a rule can end with it.
  bool pass_over_grid(const std::string& why_and_remedy) {
    plan_.reasons.push_back(fmt::format("The faster code for grids was passed over: {}.", why_and_remedy));
    return false;
  }

  bool add_grid_cut() {
    if (!takes_one_cut() || !has_grid()) return false;
    plan_.steps.push_back({"grid cut", [](Run<V>&) { return make_grid_cut<V>(); }});
    return true;
  }

  bool add_compact_cut() {
    if (!takes_one_cut() || !run_.solver_is_automatic() || options_.callbacks.network ||
        !suits_compact_cut(run_.model))
      return false;
    plan_.steps.push_back({"compact cut", [](Run<V>&) { return make_compact_cut<V>(); }});
    return true;
  }

  void add_graph_cut() {
    if (options_.moves == Moves::fusion) return;
    if (run_.model.label_count <= 2 || !has_joint_terms())
      plan_.steps.push_back({"graph cut", [](Run<V>&) { return make_graph_cut<V>(); }});
  }

  bool has_joint_terms() const { return edges() > 0 || run_.model.has_higher_order(); }

  double edges() const {
    const Model<V>& model = run_.model;
    return static_cast<double>((model.pairwise.empty() ? 0 : model.edge_count()) + model.single_edges.size() +
                               model.edited_pairs.size());
  }

  /// Whoever chooses a back end or watches the networks wants cuts.
  bool is_free_to_choose() const {
    return is_automatic() && run_.solver_is_automatic() && !options_.callbacks.network &&
           options_.non_submodular == NonSubmodular::automatic;
  }

  /// A quick look, which spares a large energy the search for an order.
  bool may_be_tree_like() const {
    const Site sites = run_.model.site_count;
    constexpr double edges_of_a_thin_graph = 1.1;
    if (sites <= widest_strip * widest_strip || edges() <= edges_of_a_thin_graph * sites) return true;
    if (sites > few_sites && edges() > 2.0 * sites) return false;
    const GridPart<V>* part = structure_.grid_part();
    if (part == nullptr && sites > few_sites) return !is_like_a_mesh(run_.model);
    return part == nullptr ||
           part->places() <= widest_strip * std::int64_t{std::ranges::max(part->grid.shape())};
  }

  void add_elimination(History history) {
    // After an edit, moves touch only what has changed.
    const bool is_large_and_edited = history.runs > 0 && structure_.round_size() > tiny_energy;
    if (!is_free_to_choose() || is_large_and_edited || !may_be_tree_like()) return;
    const auto make = [](Run<V>& run) {
      const bool is_metric = has_only_metrics(run.model) && !run.model.has_higher_order();
      const double steps = (is_metric ? elimination_steps_under_a_metric : elimination_steps) +
                           elimination_steps_for_a_move * run.structure.round_size();
      const std::size_t bytes = std::max(run.options.resources.memory, small_table_bytes);
      return make_elimination(run, {steps, static_cast<double>(bytes)});
    };
    plan_.steps.push_back({"elimination", make});
  }

  void add_message_passing() {
    if (!is_free_to_choose() || !options_.start.warm || !run_.result.labels.empty()) return;
    // On pairs of two labels, QPBO solves the same relaxation.
    if ((run_.model.label_count <= 2 && run_.model.cliques.empty()) || !is_far_from_metric(run_.model))
      return;
    const double steps = message_steps + message_steps_for_a_move * structure_.round_size();
    plan_.steps.push_back({"message passing", [steps](Run<V>&) { return make_message_passing<V>(steps); }});
  }

  void add_jump() {
    if (structure_.convex_unaries(run_.stop_rule) == nullptr) want_warm_start(Start::labels);
    plan_.steps.push_back({"jump", [keeps = keeps_flows_](Run<V>&) { return make_jump<V>(keeps); }, true});
  }

  void add_layered(const LayeredPlan& layers) {
    // An unfinished cut gives poor labels, so a run that may be out of time finds fair ones first.
    if (options_.limits.seconds) want_warm_start(Start::labels);
    plan_.steps.push_back({"layered cut",
                           [layers, keeps = keeps_flows_](Run<V>&) { return make_layered<V>(layers, keeps); },
                           true});
  }

  void add_chosen_convex_moves() {
    const bool jumps = options_.moves == Moves::jump;
    const ConvexPairs<V>* pairs =
        structure_.convex_pairs(jumps ? PairForm::any : PairForm::profiles, run_.stop_rule);
    if (jumps) return pairs != nullptr ? add_jump() : add_graph_moves();
    if (pairs == nullptr)
      throw Unsupported(
          fmt::format("the moves 'layered' cannot take this energy: {}", structure_.why_not_convex()));
    add_layered(plan_layers(run_.model, *pairs, options_.resources.memory));
  }

  /// Expansions offer all sites one label, which means nothing where each edge has a shift of its own.
  bool suits_only_jumps() const {
    const Model<V>& model = run_.model;
    return std::ranges::any_of(model.pairwise, [&](const PairwiseTerm<V>& term) {
      const auto& prior = term.by_edge().difference;
      return prior && (prior->varies_by_edge() || model.unaries.empty() ||
                       model.label_count > most_labels_for_a_warm_start);
    });
  }

  /// Moves do badly under shifts and walls, so there a sparse layered graph is built whatever its size.
  bool is_affordable(const LayeredPlan& layers, const ConvexPairs<V>& pairs) const {
    if (!run_.model.has_differences() && pairs.wall == 0)
      return layers.edges <= (layers.placement ? most_layered_edges_on_a_grid : most_layered_edges);
    return layers.edges <=
           std::max(most_layered_edges_on_a_grid, edges_for_a_node_of_a_sparse_graph * layers.nodes);
  }

  bool add_convex_moves() {
    const Model<V>& model = run_.model;
    if (!is_automatic() || model.label_count <= 2 || !structure_.may_be_convex()) return false;
    const double calls = static_cast<double>(model.edge_slots()) * model.label_count * model.label_count;
    const auto needs_calls = [](const PairwiseTerm<V>& term) {
      return term.kind == PriorKind::function && !term.by_edge().difference;
    };
    if (std::ranges::any_of(model.pairwise, needs_calls) && calls > most_calls_of_a_prior) {
      return pass_over_exact(
          fmt::format("checking whether the pairwise function is convex would take {:.3g} calls", calls),
          "If it is convex, choose the moves 'layered', or 'jump' if the unary costs are convex too.");
    }
    try {
      const ConvexPairs<V>* pairs = structure_.convex_pairs(PairForm::any, run_.stop_rule);
      if (pairs == nullptr) return false;
      const bool is_convex = pairs->convexity != Convexity::none;
      if ((is_convex || suits_only_jumps()) && structure_.convex_unaries(run_.stop_rule) != nullptr) {
        add_jump();
        return true;
      }
      if (is_convex) pairs = structure_.convex_pairs(PairForm::profiles, run_.stop_rule);
      if (!is_convex || pairs == nullptr) {
        structure_.forget_convexity();
        return false;
      }
      const LayeredPlan layers =
          plan_layers(model, *pairs, std::max(options_.resources.memory, small_graph_bytes));
      if (!is_affordable(layers, *pairs)) {
        return pass_over_exact(
            fmt::format("the prior is convex, but the layered graph would have {:.3g} edges", layers.edges),
            "Choose the moves 'layered' to build it anyway.");
      }
      add_layered(layers);
      return true;
    } catch (const TooLarge& limit) {
      return pass_over_exact(limit.what(), "Fewer labels or a larger memory budget would bring it back.");
    } catch (const Overflow& limit) {
      return pass_over_exact(limit.what(), "Smaller costs or fewer labels would bring it back.");
    }
  }

  /// Records the reason. Returns false, so that a rule can end with it.
  bool pass_over_exact(const std::string& why, const char* remedy) {
    plan_.reasons.push_back(fmt::format("An exact method was passed over: {}. {}", why, remedy));
    structure_.forget_convexity();
    return false;
  }

  bool add_grid_moves() {
    const Model<V>& model = run_.model;
    if (model.label_count < 3 || options_.moves == Moves::fusion || !has_grid()) return false;
    const int offsets = structure_.grid_part()->offsets();
    if (offsets == 0) return false;
    if (offsets > most_offsets)
      return pass_over_grid(
          fmt::format("it takes at most {} offsets. Use a smaller neighbourhood", most_offsets));
    if (!has_vector_shape()) {
      return pass_over_grid(
          fmt::format("the sparse costs list fewer than 1 label in {}. Dense costs would bring it back",
                      labels_for_each_allowed));
    }
    const Schedule moves = schedule();
    const bool has_cliques = !model.cliques.empty() || !model.robust_potts.empty();
    if (options_.moves == Moves::swap) {
      return pass_over_grid("it makes swaps only after expansions. The moves 'auto' would bring it back");
    }
    if (!truncates_well() && (has_cliques || !has_only_metrics(model)))
      return pass_over_grid(
          "it truncates terms that are not metric. Set non_submodular to 'truncate' to allow that");
    const BoundedTerms<V>& terms = structure_.bounded_terms();
    if (!terms.fits) {
      return pass_over_grid(
          std::is_integral_v<V>
              ? "the costs around a site do not fit in 32 bits. Scale them down, or use floating point"
              : "many costs are so huge that its rounding would hide the unary ones. Write infinity for "
                "them");
    }
    want_warm_start(Start::labels_and_flows);
    plan_.steps.push_back(
        {"grid moves",
         [&terms, &options = options_, moves](Run<V>&) { return make_grid_moves(terms, options, moves); },
         true});
    return true;
  }

  bool add_list_moves() {
    const Model<V>& model = run_.model;
    if (model.site_count < fewest_sites_for_lists || model.pairwise.empty()) return false;
    const bool is_large = structure_.round_size() > tiny_energy;
    const auto pass_over = [&](const std::string& why_and_remedy) {
      if (is_large)
        plan_.reasons.push_back(
            fmt::format("The faster code for graphs was passed over: {}.", why_and_remedy));
      return false;
    };
    if (const std::string obstacle = ListGraph::obstacle(model); !obstacle.empty())
      return pass_over(obstacle);
    constexpr double bytes_for_a_site_of_a_network = 128;  // The budget leaves those out.
    if (ListGraph::row_bytes(model) >
        static_cast<double>(options_.resources.memory) + bytes_for_a_site_of_a_network * model.site_count)
      return pass_over(
          "the memory budget does not hold its copy of the unary costs. A larger one would bring it back");
    const PairwiseTerm<V>& prior = model.pairwise.front();
    const bool is_exact = options_.moves == Moves::swap ? is_distance(prior) : is_metric(prior);
    if (!is_exact && !truncates_well())
      return pass_over(
          "it truncates terms that are not metric. Set non_submodular to 'truncate' to allow that");
    if (options_.start.warm && run_.result.labels.empty()) {
      plan_.warm_start = options_.moves == Moves::fusion ? Start::labels : Start::labels_and_flows;
      plan_.starts_on_lists = true;
    }
    if (options_.moves != Moves::fusion)
      plan_.steps.push_back(
          {"list moves", [moves = schedule()](Run<V>& run) { return make_list_moves(run, moves); }, true});
    return true;
  }

  /// Whether the user has asked for truncation, or it is left to us and the priors suit it.
  bool truncates_well() const {
    if (options_.non_submodular != NonSubmodular::automatic)
      return options_.non_submodular == NonSubmodular::truncate;
    return std::ranges::all_of(run_.model.pairwise, [](const PairwiseTerm<V>& term) {
      return term.kind == PriorKind::function || favours_equal_labels(term);
    });
  }

  const Run<V>& run_;
  Structure<V>& structure_;
  const Options& options_;
  Plan<V> plan_;
  bool keeps_flows_ = false;  // For the run after an edit.
};

}  // namespace

template <class V>
Plan<V> make_plan(const Run<V>& run, History history) {
  return Planner<V>(run).plan(history);
}

// Only the dynamic cut of a Potts grid reads a whole new term as fast as a fresh cut on the grid does.
template <class V>
bool prefers_fresh_cut(const Run<V>& run) {
  return (run.edits.all_sites || run.edits.all_pairs) && run.model.label_count == 2 &&
         run.solver_is_automatic() && !is_potts_grid(run.model) && run.structure.grid_part() != nullptr;
}

template Plan<std::int64_t> make_plan(const Run<std::int64_t>&, History);
template Plan<double> make_plan(const Run<double>&, History);
template bool prefers_fresh_cut(const Run<std::int64_t>&);
template bool prefers_fresh_cut(const Run<double>&);

}  // namespace mrfcut::detail
