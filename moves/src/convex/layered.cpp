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
//
// After an edit the cut resumes from its flow (Kohli and Torr 2007). The graph follows new costs in place if
// it has all the edges that they need. Otherwise it is built anew, and takes over the flow of the edges that
// remain.
#include "convex/layered.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "convex/allowed_labels.hpp"
#include "convex/earlier_places.hpp"
#include "mrfcut/energy/detail/analysis/convexity.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {
namespace {

/// What a back end keeps for each node: enough for search trees.
constexpr double solver_bytes_per_node = 24;
/// While a general network is laid out: the ends of an edge, and its slot.
constexpr double layout_bytes_per_edge = 12;
/// While an edit is followed: a ladder, its key, and what is needed to find and change it.
constexpr double edit_bytes_per_ladder = 80;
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

/// The edges from node i of p's column to node i - at of q's. With p == q, those within the column.
template <class V>
struct Ladder {
  std::size_t first;  ///< Its offset in a grid, or else its first edge.
  V forward;
  V backward;
};

/// The flow of a graph that is gone.
template <class V>
struct LayeredFlow {
  std::vector<FlowKey> ladders;
  std::vector<std::size_t> starts;  ///< Of each ladder, in `flows`.
  std::vector<V> flows;
};

template <class V>
class LayeredGraph {
 public:
  /// With `keeps_flow`, it records what an edit will need.
  LayeredGraph(Run<V>& run, const ConvexPairs<V>& terms, const LayeredPlan& plan, bool keeps_flow)
      : plan_(plan),
        keeps_flow_(keeps_flow),
        has_walls_(terms.wall > 0),
        layers_(run.model.label_count - 1),
        columns_(run.model.site_count),
        limits_(slope_limits(run.model.site_count, terms)) {
    if (plan.placement) {
      lay_out_grid();
    } else {
      lay_out_general(run, terms);
    }
    if (run.should_stop()) return;
    network_->prepare(plan.range);
  }

  /// Sets each label to the site's cheapest on the way. Returns false if some site has no allowed label.
  bool fill(Run<V>& run, const ConvexPairs<V>& terms) {
    bool feasible = true;
    if (run.monitor.stopped()) return feasible;
    if (can_follow_edits()) slopes_ = Buffer<V>(columns_.size() * layers_);
    network_->visit([&](const auto& view) {
      feasible = fill_columns(view, run, terms);
      if (feasible && !run.monitor.stopped()) fill_pairs(view, run, terms);
    });
    return feasible;
  }

  /// Not where sums are rounded, which would add up over many edits, or are held to a ceiling.
  bool can_follow_edits() const { return keeps_flow_ && std::is_integral_v<V> && !has_walls_; }

  /// Follows new pairs in place, and adds the sites whose columns that changes. Returns false, with nothing
  /// changed, if they need other edges or wider numbers.
  bool change_pairs(const ConvexPairs<V>& terms, double range, std::vector<Site>& sites) {
    bool fits = false;
    network_->visit([&]<class View>(const View&) { fits = holds_range<typename View::Capacity>(range); });
    if (!fits || terms.wall > 0) return false;
    std::vector<FlowKey> keys;
    for (const auto& pair : terms.pairs) {
      for (const auto& hinge : terms.profiles[pair.profile].hinges)
        keys.push_back({pair.p, pair.q, hinge.at});
    }
    const std::size_t columns = columns_.size();
    const std::vector<std::int64_t> places = earlier_places(keys, std::span(keys_).subspan(columns));
    if (std::ranges::count(places, -1) > 0) return false;

    limits_ = slope_limits(static_cast<Site>(columns), terms);
    std::vector<std::array<V, 2>> wanted(ladders_.size());
    for (std::size_t site = 0; site < columns; ++site) wanted[site] = {0, uncuttable(site)};
    auto place = places.begin();
    for (const auto& pair : terms.pairs) {
      for (const auto& hinge : terms.profiles[pair.profile].hinges) {
        auto& [forward, backward] = wanted[columns + *place++];
        forward += pair.weight * hinge.up;
        backward += pair.weight * hinge.down;
      }
    }
    for (std::size_t ladder = 0; ladder < ladders_.size(); ++ladder) {
      const auto [forward, backward] = wanted[ladder];
      if (forward == ladders_[ladder].forward && backward == ladders_[ladder].backward) continue;
      change_ladder(ladder, forward, backward);
      sites.insert(sites.end(), {keys_[ladder][0], keys_[ladder][1]});
    }
    return true;
  }

  /// Follows the unary costs of these sites in place, and returns as fill() does.
  bool change_columns(Run<V>& run, std::vector<Site> sites) {
    std::ranges::sort(sites);
    sites.erase(std::unique(sites.begin(), sites.end()), sites.end());
    std::vector<V> costs(layers_ + 1);
    std::vector<V> changes(layers_);
    edited_.emplace();
    for (const Site site : sites) {
      if (run.should_stop()) break;
      if (!read_column(run, site, costs)) return false;
      for (Label i = 1; i <= layers_; ++i) {
        const V slope = costs[i - 1] - costs[i];
        changes[i - 1] = slope - std::exchange(slopes_[slope_index(site, i)], slope);
        edited_->push_back(node(site, i));
      }
      network_->visit([&](const auto& view) {
        for (Label i = 1; i <= layers_; ++i) add_to(view.excess(node(site, i)), changes[i - 1]);
      });
    }
    return true;
  }

  LayeredFlow<V> take_flow() {
    LayeredFlow<V> taken;
    taken.flows.reserve(static_cast<std::size_t>(plan_.edges));
    network_->visit([&](const auto& view) {
      for (std::size_t ladder = 0; ladder < ladders_.size(); ++ladder) {
        taken.starts.push_back(taken.flows.size());
        for_each_edge(view, ladder, [&](Node, Slot, V flow) { taken.flows.push_back(flow); });
      }
    });
    taken.ladders = std::move(keys_);
    return taken;
  }

  /// Gives each edge its earlier flow, as far as it has room.
  void resume_from(const LayeredFlow<V>& earlier, RunControl& run) {
    const std::vector<std::int64_t> places = earlier_places(keys_, earlier.ladders);
    network_->visit([&]<class View>(const View& view) {
      for (std::size_t ladder = 0; ladder < ladders_.size() && !run.should_stop(); ++ladder) {
        if (places[ladder] < 0) continue;
        std::size_t edge = earlier.starts[places[ladder]];
        for_each_edge(view, ladder, [&](Node tail, Slot slot, V flow) {
          const V more = std::clamp<V>(earlier.flows[edge++] - flow, -view.reverse_residual(tail, slot),
                                       view.residual(tail, slot));
          push(view, tail, slot, static_cast<typename View::Capacity>(more));
        });
      }
    });
  }

  std::vector<Label> cut(Run<V>& run) {
    const bool is_shifted =
        std::ranges::any_of(plan_.offsets, [](const auto& offset) { return offset.second != 0; });
    Request request{.is_like_a_closure = has_walls_ || is_shifted};
    if (edited_) request.edited = *edited_;
    const NodeSet& side =
        network_->solve(run, request, run.model.grid && run.options.moves == Moves::automatic);
    std::vector<Label> labels(columns_.size());
    for (Site site = 0; site < std::ssize(labels); ++site) {
      for (Label i = 1; i <= layers_; ++i) labels[site] += side.contains(node(site, i)) ? 1 : 0;
    }
    return labels;
  }

 private:
  Node node(Site site, Label i) const { return columns_[site] + heights_[i - 1]; }
  /// The nodes of the first column that a hinge joins to the second.
  Label first_joined(Label at) const { return std::max(1, 1 + at); }
  Label last_joined(Label at) const { return std::min(layers_, layers_ + at); }
  std::size_t slope_index(Site site, Label i) const {
    return static_cast<std::size_t>(site) * layers_ + i - 1;
  }

  void lay_out_grid() {
    network_ = std::make_unique<CutNetwork<V>>(with_layers(plan_, layers_));
    const TileLayout& layout = *network_->layout();
    for (Site site = 0; site < std::ssize(columns_); ++site)
      columns_[site] = layout.row_start(plan_.placement->place_of(site));
    for (Label layer = 0; layer < layers_; ++layer) heights_.push_back(layout.node_in_row(0, layer));
  }

  /// Edges are in the order in which fill() comes to them.
  void lay_out_general(Run<V>& run, const ConvexPairs<V>& terms) {
    heights_.resize(layers_);
    std::iota(heights_.begin(), heights_.end(), 0);
    std::vector<std::pair<Node, Node>> edges;
    edges.reserve(static_cast<std::size_t>(plan_.edges));
    for (Site site = 0; site < std::ssize(columns_); ++site) {
      columns_[site] = site * layers_;
      for (Label i = 1; i < layers_; ++i) edges.emplace_back(node(site, i), node(site, i + 1));
    }
    for (const auto& pair : terms.pairs) {
      if (run.should_stop()) return;
      for (const auto& hinge : terms.profiles[pair.profile].hinges) {
        for (Label i = first_joined(hinge.at); i <= last_joined(hinge.at); ++i) {
          edges.emplace_back(node(pair.p, i), node(pair.q, i - hinge.at));
        }
      }
    }
    network_ = std::make_unique<CutNetwork<V>>();
    network_->assign(run.model.site_count * layers_, edges.size(),
                     [&](std::size_t edge) { return edges[edge]; });
  }

  template <class View>
  void set_next_edge(const View& view, Node tail, int offset, V forward, V backward) {
    const Slot slot = View::is_grid ? 2 * offset : network_->slot(next_edge_++);
    if (forward != 0) add_to(view.residual(tail, slot), forward);
    if (backward != 0) add_to(view.reverse_residual(tail, slot), backward);
  }

  /// Comes before the ladder's edges are set.
  void note_ladder(const FlowKey& key, int offset, V forward, V backward) {
    if (!keeps_flow_) return;
    keys_.push_back(key);
    ladders_.push_back({plan_.placement ? static_cast<std::size_t>(offset) : next_edge_,
                        std::min(forward, ceiling_), std::min(backward, ceiling_)});
  }

  /// Calls `visit(tail, slot, flow)`. The flow is read from the narrower arc, since the other may be a wall.
  template <class View, class Visit>
  void for_each_edge(const View& view, std::size_t index, const Visit& visit) const {
    const auto [p, q, at] = keys_[index];
    const Ladder<V> ladder = ladders_[index];
    for (Label i = first_joined(at); i <= last_joined(at); ++i) {
      const Node tail = node(p, i);
      const Slot slot = View::is_grid ? 2 * static_cast<Slot>(ladder.first)
                                      : network_->slot(ladder.first + i - first_joined(at));
      visit(tail, slot,
            ladder.forward <= ladder.backward ? ladder.forward - view.residual(tail, slot)
                                              : view.reverse_residual(tail, slot) - ladder.backward);
    }
  }

  /// Moving half of a column mends it, and each of its nodes costs less than twice the limit to move.
  V uncuttable(std::size_t site) const { return limits_[site] * (layers_ + 1); }

  /// Flow beyond a new capacity goes back.
  MRFCUT_NEVER_INLINE void change_ladder(std::size_t index, V forward, V backward) {
    Ladder<V>& ladder = ladders_[index];
    const V more_forward = forward - ladder.forward;
    const V more_backward = backward - ladder.backward;
    network_->visit([&]<class View>(const View& view) {
      for_each_edge(view, index, [&](Node tail, Slot slot, V) {
        const V ahead = view.residual(tail, slot) + more_forward;
        const V back = view.reverse_residual(tail, slot) + more_backward;
        const V returned = std::max<V>(-ahead, 0) - std::max<V>(-back, 0);
        view.residual(tail, slot) = static_cast<typename View::Capacity>(ahead + returned);
        view.reverse_residual(tail, slot) = static_cast<typename View::Capacity>(back - returned);
        add_to(view.excess(tail), returned);
        add_to(view.excess(view.head(tail, slot)), -returned);
      });
      if (index >= columns_.size()) add_loose_ends(view, keys_[index], more_forward, more_backward);
    });
    ladder = {ladder.first, forward, backward};
  }

  /// Where an edge would leave a column, it leads to the source below, or to the sink above.
  template <class View>
  void add_loose_ends(const View& view, const FlowKey& ladder, V up, V down) const {
    const auto add_excess = [&](Site site, Label first, Label last, V excess) {
      for (Label i = first; i <= last; ++i) add_to(view.excess(node(site, i)), excess);
    };
    const auto [p, q, at] = ladder;
    add_excess(p, 1, first_joined(at) - 1, down);
    add_excess(p, last_joined(at) + 1, layers_, -up);
    add_excess(q, 1, first_joined(at) - at - 1, up);
    add_excess(q, last_joined(at) - at + 1, layers_, -down);
  }

  /// Reads the site's costs with their slopes limited, and gives it its cheapest label. False if it has none.
  bool read_column(Run<V>& run, Site site, std::vector<V>& costs) const {
    run.model.unary_row(site, costs.data());
    const Label cheapest = run.result.labels[site] = cheapest_label<V>(costs);
    if (costs[cheapest] == infinity<V>) return false;
    limit_slopes(costs, costs[cheapest], limits_[site]);
    return true;
  }

  template <class C>
  void add_to(C& number, V amount) const {
    number = static_cast<C>(std::clamp<V>(number + amount, -ceiling_, ceiling_));
  }

  template <class View>
  bool fill_columns(const View& view, Run<V>& run, const ConvexPairs<V>& terms) {
    const Model<V>& model = run.model;
    const auto upwards = static_cast<int>(plan_.offsets.size());
    std::vector<V> costs(model.label_count);
    std::vector<V> excesses(layers_);
    std::vector<V> flows(layers_);
    std::vector<std::size_t> holders;
    for (Site site = 0; site < model.site_count && !run.should_stop(); ++site) {
      if (!read_column(run, site, costs)) return false;
      const V downwards = uncuttable(site);
      for (Label i = 1; i <= layers_; ++i) excesses[i - 1] = costs[i - 1] - costs[i];
      if (!slopes_.empty()) std::ranges::copy(excesses, &slopes_[slope_index(site, 1)]);
      settle_column<V>(excesses, flows, holders);
      note_ladder({site, site, -1}, upwards, 0, downwards);
      for (Label i = 1; i <= layers_; ++i) {
        add_to(view.excess(node(site, i)), excesses[i - 1]);
        if (i < layers_) set_next_edge(view, node(site, i), upwards, flows[i - 1], downwards - flows[i - 1]);
      }
      if constexpr (std::is_floating_point_v<V>) {
        // Walls never fill, so only an excess of their size, which has few steps to go, rounds as they do.
        run.summary.tolerance += terms.wall > 0
                                     ? 4 * DBL_EPSILON * (terms.wall + std::ranges::max(costs) * layers_)
                                     : relative_tolerance * downwards;
      }
    }
    return true;
  }

  template <class View>
  void fill_pairs(const View& view, Run<V>& run, const ConvexPairs<V>& terms) {
    for (const auto& pair : terms.pairs) {
      if (run.should_stop()) return;
      for (const auto& hinge : terms.profiles[pair.profile].hinges) {
        const V up = pair.weight * hinge.up;
        const V down = pair.weight * hinge.down;
        const Label first = first_joined(hinge.at);
        const Label last = last_joined(hinge.at);
        const auto offset = static_cast<int>(
            std::ranges::lower_bound(plan_.offsets, std::pair<int, Label>(pair.offset, hinge.at)) -
            plan_.offsets.begin());
        note_ladder({pair.p, pair.q, hinge.at}, offset, up, down);
        for (Label i = first; i <= last; ++i) set_next_edge(view, node(pair.p, i), offset, up, down);
        add_loose_ends(view, {pair.p, pair.q, hinge.at}, up, down);
      }
    }
  }

  LayeredPlan plan_;
  bool keeps_flow_;
  bool has_walls_;
  V ceiling_ = plan_.ceiling == infinity<double> ? infinity<V> : static_cast<V>(plan_.ceiling);
  Label layers_;
  std::vector<Node> columns_;  // The first node of each site.
  std::vector<Node> heights_;  // From there to the node of each layer.
  std::unique_ptr<CutNetwork<V>> network_;
  std::size_t next_edge_ = 0;
  std::vector<V> limits_;

  std::vector<FlowKey> keys_;  // Of each ladder: p, q and at. Those within the columns come first.
  std::vector<Ladder<V>> ladders_;
  Buffer<V> slopes_;                         // What the unary costs give each node's excess.
  std::optional<std::vector<Node>> edited_;  // Since the last cut.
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
  Layered(LayeredPlan plan, bool keeps_flow) : plan_(std::move(plan)), keeps_flow_(keeps_flow) {}

  void inherit(Method<V>& earlier) override {
    if (auto* const layered = dynamic_cast<Layered*>(&earlier)) {
      graph_ = std::move(layered->graph_);
      is_behind_ = layered->is_behind_;
    }
  }

  bool run(Run<V>& run) override {
    pairs_ = run.structure.convex_pairs(PairForm::profiles, run.stop_rule);
    run.summary.moves = name(Moves::layered);
    run.summary.tolerance = pairs_->error;
    std::vector<Label> start = std::exchange(run.result.labels, std::vector<Label>(run.model.site_count));
    const bool was_behind = std::exchange(is_behind_, true);
    if (run.begin_round()) run.summary.optimal = plan_.nodes == 0 || cut(run, was_behind, start);
    if (!keeps_flow_) graph_.reset();
    run.summary.optimal = run.summary.optimal || !choose_allowed_labels(run);
    if (!run.summary.optimal && !start.empty()) run.offer(std::move(start));
    run.report_labels(1);
    return true;
  }

 private:
  /// Returns whether the labels are proved to be a minimum.
  bool cut(Run<V>& run, bool was_behind, const std::vector<Label>& start) {
    const ScopedTimer timer(run.summary.flow_seconds);
    const Edits& edits = run.edits;
    std::vector<Site> sites = edits.sites;
    if (edits.all_sites) {
      sites.resize(run.model.site_count);
      std::iota(sites.begin(), sites.end(), 0);
    }
    const bool in_place =
        graph_ && graph_->can_follow_edits() && !was_behind &&
        ((!edits.all_pairs && edits.pairs.empty()) || graph_->change_pairs(*pairs_, plan_.range, sites));
    if (in_place && !start.empty()) run.result.labels = start;
    if (!(in_place ? graph_->change_columns(run, std::move(sites)) : build(run))) return true;
    if (run.monitor.stopped()) return false;
    std::vector<Label> cheapest = std::exchange(run.result.labels, graph_->cut(run));
    if (run.monitor.stopped() && choose_allowed_labels(run)) run.offer(std::move(cheapest));
    is_behind_ = run.monitor.stopped();
    return !run.monitor.stopped();
  }

  /// Keeps no graph that is only partly filled. Returns false if some site has no allowed label.
  bool build(Run<V>& run) {
    const LayeredFlow<V> flow = graph_ ? graph_->take_flow() : LayeredFlow<V>();
    graph_.reset();
    auto graph = std::make_unique<LayeredGraph<V>>(run, *pairs_, plan_, keeps_flow_);
    if (!graph->fill(run, *pairs_)) return false;
    if (run.monitor.stopped()) return true;
    if (!flow.flows.empty()) graph->resume_from(flow, run);
    graph_ = std::move(graph);
    return true;
  }

  const ConvexPairs<V>* pairs_ = nullptr;
  LayeredPlan plan_;
  bool keeps_flow_;
  std::unique_ptr<LayeredGraph<V>> graph_;
  bool is_behind_ = false;  // Whether the graph has missed edits, or the end of its cut.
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
  double ladders = model.site_count;
  for (const auto& pair : pairs.pairs)
    ladders += static_cast<double>(pairs.profiles[pair.profile].hinges.size());
  plan.has_room_for_edits =
      plan.bytes + (plan.nodes + plan.edges) * sizeof(V) + ladders * edit_bytes_per_ladder <=
      static_cast<double>(memory);
  return plan;
}

template <class V>
MethodPointer<V> make_layered(const LayeredPlan& plan, bool keeps_flow) {
  return std::make_unique<Layered<V>>(plan, keeps_flow && plan.has_room_for_edits);
}

template LayeredPlan plan_layers(const Model<std::int64_t>&, const ConvexPairs<std::int64_t>&, std::size_t);
template LayeredPlan plan_layers(const Model<double>&, const ConvexPairs<double>&, std::size_t);
template MethodPointer<std::int64_t> make_layered(const LayeredPlan&, bool);
template MethodPointer<double> make_layered(const LayeredPlan&, bool);

}  // namespace mrfcut::detail
