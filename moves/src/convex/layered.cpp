// The exact minimum of any unary costs under a convex prior, by one cut (Ishikawa 2003).
//
// Each site has a column of nodes: node i, for 0 < i < labels, is on the source's side if the label is at
// least i. Arcs down the column, which no minimum cut pays, keep that side in one piece. A hinge of the prior
// at the difference k joins node i of one column to node i - k of the other. So a linear prior gives a grid
// of one more dimension, and a quadratic one labels^2 edges for each pair.
//
// The paper's arcs up the column, which hold the unary costs, start out saturated: node i has the excess
// cost(i - 1) - cost(i), and paths are short. What can flow within a column does so at once. Slopes are held
// to just over what a site's pairs can repay, which changes no minimum, makes forbidden labels finite, and
// keeps the numbers narrow.
#include "convex/layered.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "convex/allowed_labels.hpp"
#include "mrfcut/energy/detail/analysis/convexity.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {
namespace {

/// What a back end keeps for each node: enough for search trees.
constexpr double solver_bytes_per_node = 24;
/// While a general network is laid out: the ends of an edge, and its slot.
constexpr double layout_bytes_per_edge = 12;
constexpr double most_nodes_or_edges = 1 << 29;
constexpr int highest_rank = 16;
constexpr std::size_t most_layered_offsets = 1024;
/// Enough for a range and a linear prior.
constexpr std::size_t offsets_for_each_own = 3;

/// For each site, a slope that its pairs together never reach.
template <class V>
std::vector<V> slope_limits(Site sites, const ConvexPairs<V>& terms) {
  std::vector<V> steepest;
  for (const auto& profile : terms.profiles) {
    V up = 0;
    V down = 0;
    for (const auto& hinge : profile.hinges) {
      up += hinge.up;
      down += hinge.down;
    }
    steepest.push_back(std::max(up, down));
  }
  std::vector<V> limits(sites);
  for (const auto& pair : terms.pairs) {
    limits[pair.p] += pair.weight * steepest[pair.profile];
    limits[pair.q] += pair.weight * steepest[pair.profile];
  }
  for (V& limit : limits) limit = std::is_integral_v<V> || limit == 0 ? limit + 1 : 2 * limit;
  return limits;
}

/// Lowers the costs to the highest function with no slope over `limit`, and its minimum to 0.
template <class V>
void limit_slopes(std::vector<V>& costs, V lowest, V limit) {
  V reach = limit * static_cast<V>(costs.size());
  for (V& cost : costs) reach = cost = std::min(subtract_costs(cost, lowest), reach + limit);
  for (auto cost = costs.rbegin(); cost != costs.rend(); ++cost)
    reach = *cost = std::min(*cost, reach + limit);
}

Grid with_layers(const LayeredPlan& plan, int layers) {
  const Grid& grid = plan.placement->grid;
  std::vector<int> shape = grid.shape();
  shape.push_back(layers);
  std::vector<Offset> offsets;
  for (const auto& [offset, difference] : plan.offsets)
    offsets.emplace_back(grid.offsets()[offset]).push_back(-difference);
  offsets.emplace_back(shape.size(), 0).back() = 1;
  return {std::move(shape), std::move(offsets)};
}

/// Lets each deficit of a column take the nearest excess above it. `flows[i]` comes down to node i.
template <class V>
void settle_column(std::span<V> excesses, std::span<V> flows, std::vector<std::size_t>& holders) {
  holders.clear();
  for (std::size_t node = excesses.size(); node-- > 0;) {
    flows[node] = excesses[node];
    if (excesses[node] > 0) holders.push_back(node);
    while (excesses[node] < 0 && !holders.empty()) {
      V& held = excesses[holders.back()];
      const V amount = std::min(held, -excesses[node]);
      excesses[node] += amount;
      if ((held -= amount) == 0) holders.pop_back();
    }
  }
  V passing = 0;
  for (std::size_t node = excesses.size(); node-- > 0;)
    passing += std::exchange(flows[node], std::max<V>(passing, 0)) - excesses[node];
}

template <class V>
class LayeredGraph {
 public:
  LayeredGraph(Run<V>& run, const ConvexPairs<V>& terms, const LayeredPlan& plan)
      : run_(run),
        terms_(terms),
        plan_(plan),
        layers_(run.model.label_count - 1),
        columns_(run.model.site_count) {
    if (plan.placement) {
      lay_out_grid();
    } else {
      lay_out_general(static_cast<std::size_t>(plan.edges));
    }
    if (run.should_stop()) return;
    network_->prepare(plan.range);
  }

  /// Sets each label to the site's cheapest on the way. Returns false if some site has no allowed label.
  bool fill(std::vector<Label>& cheapest) {
    bool feasible = true;
    if (run_.monitor.stopped()) return feasible;
    network_->visit([&](const auto& view) {
      feasible = fill_columns(view, cheapest);
      if (feasible && !run_.monitor.stopped()) fill_pairs(view);
    });
    return feasible;
  }

  std::vector<Label> cut() {
    const bool is_shifted =
        std::ranges::any_of(plan_.offsets, [](const auto& offset) { return offset.second != 0; });
    const NodeSet& side = network_->solve(run_, {.is_like_a_closure = terms_.wall > 0 || is_shifted},
                                          run_.model.grid && run_.options.moves == Moves::automatic);
    std::vector<Label> labels(columns_.size());
    for (Site site = 0; site < std::ssize(labels); ++site) {
      for (Label i = 1; i <= layers_; ++i) labels[site] += side.contains(node(site, i)) ? 1 : 0;
    }
    return labels;
  }

 private:
  Node node(Site site, Label i) const { return columns_[site] + heights_[i - 1]; }
  /// The nodes of the first column that a hinge joins to the second.
  Label first_joined(const Hinge<V>& hinge) const { return std::max(1, 1 + hinge.at); }
  Label last_joined(const Hinge<V>& hinge) const { return std::min(layers_, layers_ + hinge.at); }

  void lay_out_grid() {
    network_ = std::make_unique<CutNetwork<V>>(with_layers(plan_, layers_));
    const TileLayout& layout = *network_->layout();
    for (Site site = 0; site < std::ssize(columns_); ++site)
      columns_[site] = layout.row_start(plan_.placement->place_of(site));
    for (Label layer = 0; layer < layers_; ++layer) heights_.push_back(layout.node_in_row(0, layer));
  }

  /// Edges are in the order in which fill() comes to them.
  void lay_out_general(std::size_t edge_count) {
    heights_.resize(layers_);
    std::iota(heights_.begin(), heights_.end(), 0);
    std::vector<std::pair<Node, Node>> edges;
    edges.reserve(edge_count);
    for (Site site = 0; site < std::ssize(columns_); ++site) {
      columns_[site] = site * layers_;
      for (Label i = 1; i < layers_; ++i) edges.emplace_back(node(site, i), node(site, i + 1));
    }
    for (const auto& pair : terms_.pairs) {
      if (run_.should_stop()) return;
      for (const auto& hinge : terms_.profiles[pair.profile].hinges) {
        for (Label i = first_joined(hinge); i <= last_joined(hinge); ++i) {
          edges.emplace_back(node(pair.p, i), node(pair.q, i - hinge.at));
        }
      }
    }
    network_ = std::make_unique<CutNetwork<V>>();
    network_->assign(run_.model.site_count * layers_, edges.size(),
                     [&](std::size_t edge) { return edges[edge]; });
  }

  template <class View>
  void set_next_edge(const View& view, Node tail, int offset, V forward, V backward) {
    const Slot slot = View::is_grid ? 2 * offset : network_->slot(next_edge_++);
    if (forward != 0) add_to(view.residual(tail, slot), forward);
    if (backward != 0) add_to(view.reverse_residual(tail, slot), backward);
  }

  template <class C>
  void add_to(C& number, V amount) const {
    number = static_cast<C>(std::clamp<V>(number + amount, -ceiling_, ceiling_));
  }

  template <class View>
  bool fill_columns(const View& view, std::vector<Label>& cheapest) {
    const Model<V>& model = run_.model;
    const auto upwards = static_cast<int>(plan_.offsets.size());
    const std::vector<V> limits = slope_limits(model.site_count, terms_);
    std::vector<V> costs(model.label_count);
    std::vector<V> excesses(layers_);
    std::vector<V> flows(layers_);
    std::vector<std::size_t> holders;
    for (Site site = 0; site < model.site_count && !run_.should_stop(); ++site) {
      model.unary_row(site, costs.data());
      cheapest[site] = cheapest_label<V>(costs);
      if (costs[cheapest[site]] == infinity<V>) return false;
      limit_slopes(costs, costs[cheapest[site]], limits[site]);
      // Moving half of a column mends it, and each of its nodes costs less than twice the limit to move.
      const V uncuttable = limits[site] * model.label_count;
      for (Label i = 1; i <= layers_; ++i) excesses[i - 1] = costs[i - 1] - costs[i];
      settle_column<V>(excesses, flows, holders);
      for (Label i = 1; i <= layers_; ++i) {
        add_to(view.excess(node(site, i)), excesses[i - 1]);
        if (i < layers_) set_next_edge(view, node(site, i), upwards, flows[i - 1], uncuttable - flows[i - 1]);
      }
      if constexpr (std::is_floating_point_v<V>) {
        // Walls never fill, so only an excess of their size, which has few steps to go, rounds as they do.
        run_.summary.tolerance += terms_.wall > 0
                                      ? 4 * DBL_EPSILON * (terms_.wall + std::ranges::max(costs) * layers_)
                                      : relative_tolerance * uncuttable;
      }
    }
    return true;
  }

  /// Where an edge would leave a column, it leads to the source below, or to the sink above.
  template <class View>
  void fill_pairs(const View& view) {
    const auto add_excess = [&](Site site, Label first, Label last, V excess) {
      for (Label i = first; i <= last; ++i) add_to(view.excess(node(site, i)), excess);
    };
    for (const auto& pair : terms_.pairs) {
      if (run_.should_stop()) return;
      for (const auto& hinge : terms_.profiles[pair.profile].hinges) {
        const V up = pair.weight * hinge.up;
        const V down = pair.weight * hinge.down;
        const Label first = first_joined(hinge);
        const Label last = last_joined(hinge);
        const auto offset = static_cast<int>(
            std::ranges::lower_bound(plan_.offsets, std::pair<int, Label>(pair.offset, hinge.at)) -
            plan_.offsets.begin());
        for (Label i = first; i <= last; ++i) set_next_edge(view, node(pair.p, i), offset, up, down);
        add_excess(pair.p, 1, first - 1, down);
        add_excess(pair.p, last + 1, layers_, -up);
        add_excess(pair.q, 1, first - hinge.at - 1, up);
        add_excess(pair.q, last - hinge.at + 1, layers_, -down);
      }
    }
  }

  Run<V>& run_;
  const ConvexPairs<V>& terms_;
  const LayeredPlan& plan_;
  V ceiling_ = plan_.ceiling == infinity<double> ? infinity<V> : static_cast<V>(plan_.ceiling);
  Label layers_;
  std::vector<Node> columns_;  // The first node of each site.
  std::vector<Node> heights_;  // From there to the node of each layer.
  std::unique_ptr<CutNetwork<V>> network_;
  std::size_t next_edge_ = 0;
};

/// The graph is a grid if the pairs lie on one, and their hinges need few offsets.
template <class V>
void choose_grid(const Model<V>& model, const ConvexPairs<V>& pairs, LayeredPlan& plan) {
  const bool has_grid_pairs = model.grid && model.single_edges.empty() && model.edited_pairs.empty();
  const auto placement = pairs.placement || !has_grid_pairs
                             ? pairs.placement
                             : std::make_shared<const Placement>(Placement{*model.grid, {}});
  if (!placement || placement->grid.rank() >= highest_rank ||
      placement->grid.offsets().size() >= most_layered_offsets)
    return;
  const std::size_t own_offsets = placement->grid.offsets().size();
  std::set<std::pair<int, Label>> offsets;
  for (const auto& pair : pairs.pairs) {
    for (const auto& hinge : pairs.profiles[pair.profile].hinges) {
      if (std::abs(hinge.at) < model.label_count - 1) offsets.insert({pair.offset, hinge.at});
    }
    if (offsets.size() > std::min(offsets_for_each_own * own_offsets, most_layered_offsets - 1)) return;
  }
  // With all of the first grid's offsets, the vector back end knows the neighbourhood.
  const bool is_unshifted =
      std::ranges::all_of(offsets, [](const auto& offset) { return offset.second == 0; });
  for (std::size_t offset = 0; offset < own_offsets && is_unshifted; ++offset)
    offsets.insert({static_cast<int>(offset), 0});
  plan.placement = placement;
  plan.offsets = {offsets.begin(), offsets.end()};
}

template <class V>
class Layered final : public Method<V> {
 public:
  explicit Layered(const LayeredPlan& plan) : plan_(plan) {}

  bool run(Run<V>& run) override {
    pairs_ = run.structure.convex_pairs(PairForm::profiles, run.stop_rule);
    run.summary.moves = name(Moves::layered);
    run.summary.tolerance = pairs_->error;
    std::vector<Label> start = std::exchange(run.result.labels, std::vector<Label>(run.model.site_count));
    if (run.begin_round()) run.summary.optimal = plan_.nodes == 0 || cut(run);
    run.summary.optimal = run.summary.optimal || !choose_allowed_labels(run);
    if (!run.summary.optimal && !start.empty()) run.offer(std::move(start));
    run.report_labels(1);
    return true;
  }

 private:
  /// Returns whether the labels are proved to be a minimum.
  bool cut(Run<V>& run) const {
    const ScopedTimer timer(run.summary.flow_seconds);
    LayeredGraph<V> graph(run, *pairs_, plan_);
    if (!graph.fill(run.result.labels)) return true;
    if (run.monitor.stopped()) return false;
    std::vector<Label> cheapest = std::exchange(run.result.labels, graph.cut());
    if (run.monitor.stopped() && choose_allowed_labels(run)) run.offer(std::move(cheapest));
    return !run.monitor.stopped();
  }

  const ConvexPairs<V>* pairs_ = nullptr;
  LayeredPlan plan_;
};

}  // namespace

template <class V>
LayeredPlan plan_layers(const Model<V>& model, const ConvexPairs<V>& pairs, std::size_t memory) {
  const Label layers = model.label_count - 1;
  LayeredPlan plan;
  std::vector<double> edges_of_profile;
  for (const auto& profile : pairs.profiles) {
    double& edges = edges_of_profile.emplace_back();
    for (const auto& hinge : profile.hinges) edges += layers - std::abs(hinge.at);
  }
  plan.nodes = static_cast<double>(model.site_count) * layers;
  plan.edges = std::max(plan.nodes - model.site_count, 0.0);
  for (const auto& pair : pairs.pairs) plan.edges += edges_of_profile[pair.profile];
  choose_grid(model, pairs, plan);
  const bool is_grid = plan.placement != nullptr;
  if (is_grid) plan.nodes = static_cast<double>(plan.placement->grid.site_count()) * layers;

  // Two arcs along the column, and within the limit each: the unary slope, the arcs in and the arcs out.
  for (const V limit : slope_limits(model.site_count, pairs)) {
    plan.range = std::max(plan.range, static_cast<double>(limit) * (2 * model.label_count + 3));
  }
  if (plan.range > (std::is_integral_v<V> ? 0x1p62 : 1e305)) {
    throw Overflow("the costs of the layered graph are too large to add up in 64 bits");
  }
  if (std::is_integral_v<V> && is_grid && pairs.wall > 0) {
    plan.ceiling = 2 * pairs.wall;
    plan.range = std::min(plan.range, plan.ceiling * (4 * static_cast<double>(plan.offsets.size()) + 5));
  }

  const double numbers = is_grid ? 2.0 * static_cast<double>(plan.offsets.size()) + 3 : 0;
  double number_bytes = 0;
  with_narrowest<V>(plan.range, [&](auto number) { number_bytes = sizeof(number); });
  plan.bytes = plan.nodes * solver_bytes_per_node +
               (is_grid ? plan.nodes * numbers * number_bytes
                        : plan.nodes * (sizeof(V) + sizeof(ArcRange)) +
                              plan.edges * (2 * sizeof(Arc<V>) + layout_bytes_per_edge));
  const bool countable = (is_grid ? plan.nodes : std::max(plan.nodes, plan.edges)) <= most_nodes_or_edges;
  if (!countable || plan.bytes > static_cast<double>(memory)) {
    constexpr double mebibyte = 1 << 20;
    throw TooLarge(fmt::format(
        "the layered graph, of {:.0f} nodes and {:.0f} edges, needs {:.1f} MiB of memory, {}; the moves "
        "'jump' "
        "need one layer, and are exact for convex unary costs",
        plan.nodes, plan.edges, plan.bytes / mebibyte,
        countable ? fmt::format("and the budget is {:.1f} MiB", static_cast<double>(memory) / mebibyte)
                  : "and more of them than a network holds"));
  }
  require_memory(plan.bytes, "the layered graph");
  return plan;
}

template <class V>
MethodPointer<V> make_layered(const LayeredPlan& plan) {
  return std::make_unique<Layered<V>>(plan);
}

template LayeredPlan plan_layers(const Model<std::int64_t>&, const ConvexPairs<std::int64_t>&, std::size_t);
template LayeredPlan plan_layers(const Model<double>&, const ConvexPairs<double>&, std::size_t);
template MethodPointer<std::int64_t> make_layered(const LayeredPlan&);
template MethodPointer<double> make_layered(const LayeredPlan&);

}  // namespace mrfcut::detail
