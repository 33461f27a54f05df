// Figure 7 of Kohli and Torr: a random grid of 200,000 nodes, a share of whose weights is drawn anew in each
// step. It is solved by `bk` afresh, from the last flow, and from the last flow and trees; and by libmaxflow
// afresh and from its flow and trees. A dynamic solve's time includes writing the changes into its network.
//
// Usage: changing_graph terminals|edges|both SHARE STEPS      Prints JSON: seconds and paths, over all steps.
#include <fmt/format.h>
#include <maxflow.h>

#include <random>

#include "mrfcut/mrfcut.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"

namespace {

using namespace mrfcut;

constexpr int side = 448;
constexpr int sites = side * side;
constexpr unsigned heaviest_terminal = 100;
constexpr unsigned heaviest_edge = 50;

struct Weights {
  std::vector<int> unary = std::vector<int>(2 * sites);
  std::vector<int> edges = std::vector<int>(2 * sites);  // Offset by offset.
  std::vector<Site> changed_sites;
  std::vector<int> changed_edges;
};

const Grid& grid() {
  static const Grid square({side, side});
  return square;
}

std::optional<Site> head_of(int edge) { return grid().neighbour(edge % sites, edge / sites); }

Weights redrawn(Weights weights, double terminal_share, double edge_share, std::mt19937& random) {
  const auto chance = [&](double share) { return static_cast<double>(random()) < share * 0x1p32; };
  weights.changed_sites.clear();
  weights.changed_edges.clear();
  for (Site site = 0; site < sites; ++site) {
    if (!chance(terminal_share)) continue;
    for (const int label : {0, 1})
      weights.unary[2 * site + label] = static_cast<int>(random() % heaviest_terminal);
    weights.changed_sites.push_back(site);
  }
  for (int edge = 0; edge < 2 * sites; ++edge) {
    if (!head_of(edge) || !chance(edge_share)) continue;
    weights.edges[edge] = static_cast<int>(random() % heaviest_edge);
    weights.changed_edges.push_back(edge);
  }
  return weights;
}

Energy<int> energy_of(const Weights& weights) {
  Energy<int> energy(grid(), 2);
  energy.add(Unary(weights.unary));
  energy.add(Pairwise(Potts(), weights.edges));
  return energy;
}

/// As a user would: one by one for a small change, and else by new arrays.
void edit(Minimizer<int>& live, const Weights& weights) {
  constexpr std::size_t sites_for_each_single_edit = 200;
  if ((weights.changed_sites.size() + weights.changed_edges.size()) * sites_for_each_single_edit > sites) {
    if (!weights.changed_sites.empty()) live.replace(UnaryId{}, Unary(weights.unary));
    if (!weights.changed_edges.empty()) live.replace(PairwiseId{}, Pairwise(Potts(), weights.edges));
    return;
  }
  for (const Site site : weights.changed_sites)
    live.set_unary(site, {weights.unary[2 * site], weights.unary[2 * site + 1]});
  for (const int edge : weights.changed_edges)
    live.set_pairwise(
        Edge(edge % sites, head_of(edge).value_or(0), {0, weights.edges[edge], weights.edges[edge], 0}));
}

/// The source's side takes label 1.
class Peer {
 public:
  explicit Peer(const Weights& weights) : graph_(sites, 2 * sites), arcs_(2 * sites) {
    graph_.add_node(sites);
    for (Site p = 0; p < sites; ++p) graph_.add_tweights(p, weights.unary[2 * p], weights.unary[2 * p + 1]);
    std::vector<int> order;
    for (Site p = 0; p < sites; ++p) {
      for (const int edge : {p, sites + p}) {
        if (const auto q = head_of(edge)) {
          graph_.add_edge(p, *q, weights.edges[edge], weights.edges[edge]);
          order.push_back(edge);
        }
      }
    }
    Arc arc = graph_.get_first_arc();
    for (const int edge : order) {
      arcs_[edge] = arc;
      arc = graph_.get_next_arc(graph_.get_next_arc(arc));
    }
  }

  double solve() {
    const detail::Stopwatch watch;
    graph_.maxflow();
    return watch.seconds();
  }

  double follow(const Weights& before, const Weights& now) {
    const detail::Stopwatch watch;
    for (const Site p : now.changed_sites) {
      graph_.add_tweights(p, now.unary[2 * p] - before.unary[2 * p],
                          now.unary[2 * p + 1] - before.unary[2 * p + 1]);
      graph_.mark_node(p);
    }
    for (const int edge : now.changed_edges) change_edge(arcs_[edge], now.edges[edge] - before.edges[edge]);
    graph_.maxflow(true);
    return watch.seconds();
  }

  std::vector<Label> labels() {
    std::vector<Label> labels(sites);
    for (Site p = 0; p < sites; ++p) labels[p] = graph_.what_segment(p) == Graph::SOURCE ? 1 : 0;
    return labels;
  }

 private:
  using Graph = maxflow::Graph_III;
  using Arc = Graph::arc_id;

  /// Flow beyond the new capacity goes back to the terminals.
  void change_edge(Arc arc, int change) {
    const Arc back = graph_.get_next_arc(arc);
    const int forward = graph_.get_rcap(arc) + change;
    const int backward = graph_.get_rcap(back) + change;
    const int returned = std::max(-forward, 0) - std::max(-backward, 0);
    graph_.set_rcap(arc, forward + returned);
    graph_.set_rcap(back, backward - returned);
    int p = 0;
    int q = 0;
    graph_.get_arc_ends(arc, p, q);
    graph_.add_tweights(p, returned, 0);
    graph_.add_tweights(q, 0, returned);
    graph_.mark_node(p);
    graph_.mark_node(q);
  }

  Graph graph_;
  std::vector<Arc> arcs_;  // The first of each edge.
};

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 4) throw std::runtime_error("usage: changing_graph terminals|edges|both SHARE STEPS");
  const std::string kind = argv[1];
  const double share = std::stod(argv[2]);
  std::mt19937 random(1);
  Weights weights = redrawn({}, 1, 1, random);
  const Options with_trees{.solver = "bk", .resources = {.threads = 1}};
  Minimizer<int> trees(energy_of(weights), with_trees);
  Minimizer<int> flow(energy_of(weights),
                      {.solver = "bk", .resources = {.threads = 1, .reuse_trees = false}});
  Peer peer(weights);
  trees.run();
  flow.run();
  peer.solve();

  std::map<std::string, double> totals;
  for (int step = std::stoi(argv[3]); step > 0; --step) {
    const Weights before = weights;
    weights = redrawn(before, kind == "edges" ? 0 : share, kind == "terminals" ? 0 : share, random);
    const Energy<int> energy = energy_of(weights);
    const auto afresh = minimize(energy, with_trees);
    const auto record = [&](const std::string& way, const Result<std::int64_t>& result) {
      if (result.labels != afresh.labels) throw std::runtime_error("a dynamic cut differs from a fresh one");
      totals[way] += result.summary.flow_seconds;
      totals[way + " paths"] += static_cast<double>(result.summary.counters.at("paths"));
    };
    record("afresh", afresh);
    edit(flow, weights);
    record("flow", flow.run());
    edit(trees, weights);
    record("trees", trees.run());
    totals["libmaxflow afresh"] += Peer(weights).solve();
    totals["libmaxflow trees"] += peer.follow(before, weights);
    if (energy.evaluate(peer.labels()) != afresh.energy) throw std::runtime_error("libmaxflow's cut differs");
  }
  std::string members;
  for (const auto& [name, total] : totals)
    members += fmt::format(R"({}"{}": {})", members.empty() ? "" : ", ", name, total);
  fmt::print("{{{}}}\n", members);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "changing_graph: %s\n", error.what());
  return 1;
}
