// The baseline on graphs that are no grids: what a user writes on libmaxflow. For two labels, one cut. For
// more, alpha-expansion from each site's cheapest label, with nodes only for the sites that allow the offered
// label and do not hold it. With label costs it starts from label 0, and adds a node for each label that
// could be emptied.
//
// Usage: graph_baseline MODEL_FOLDER, where the folder is one of graph_models.py. Prints JSON: seconds and
// energy.
#include <fmt/format.h>
#include <maxflow.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "graph_model.hpp"

namespace {

using Graph = maxflow::Graph_III;
using bench::GraphModel;
using bench::Values;

std::int64_t cut_once(const GraphModel& model, Graph& graph) {
  graph.add_node(model.sites);
  for (int p = 0; p < model.sites; ++p) graph.add_tweights(p, model.costs[2 * p + 1], model.costs[2 * p]);
  for (std::size_t edge = 0; edge < model.weights.size(); ++edge)
    graph.add_edge(model.edges[2 * edge], model.edges[2 * edge + 1], model.weights[edge],
                   model.weights[edge]);
  return graph.maxflow();
}

class Expansion {
 public:
  Expansion(const GraphModel& model, Graph& graph)
      : model_(model),
        graph_(graph),
        labels_(model.sites),
        held_(model.sites, no_cost),
        nodes_(model.sites),
        users_(model.labels) {
    if (!model.entry_sites.empty()) offers_.resize(model.labels);
    for (std::size_t entry = 0; entry < model.costs.size(); ++entry) {
      const int site = offers_.empty() ? static_cast<int>(entry / model.labels) : model.entry_sites[entry];
      const int label = offers_.empty() ? static_cast<int>(entry % model.labels) : model.entry_labels[entry];
      if (!offers_.empty()) offers_[label].emplace_back(site, model.costs[entry]);
      if (held_[site] == no_cost || (model.label_cost == 0 && model.costs[entry] < held_[site])) {
        labels_[site] = label;
        held_[site] = model.costs[entry];
      }
    }
    for (const int label : labels_) ++users_[label];
  }

  std::int64_t run() {
    for (int alpha = 0, idle = 0; idle < model_.labels; alpha = (alpha + 1) % model_.labels)
      idle = expand(alpha) ? 1 : idle + 1;
    std::int64_t energy =
        model_.label_cost * std::ranges::count_if(users_, [](int users) { return users > 0; });
    for (const int cost : held_) energy += cost;
    for (std::size_t edge = 0; edge < model_.weights.size(); ++edge)
      energy += model_.weights[edge] *
                model_.prior(labels_[model_.edges[2 * edge]], labels_[model_.edges[2 * edge + 1]]);
    return energy;
  }

 private:
  static constexpr int no_cost = -1;
  static constexpr int fixed = -1;

  /// A node on the sink's side takes alpha. `keeping` is the cut that leaves all on the source's.
  void add_costs(int node, int keep, int take) {
    graph_.add_tweights(node, take - std::min(keep, take), keep - std::min(keep, take));
    keeping_ += keep - std::min(keep, take);
  }

  void add_edge(int p, int q, int weight, int alpha) {
    const int neither = weight * model_.prior(labels_[p], labels_[q]);
    const int first = weight * model_.prior(alpha, labels_[q]);
    const int second = weight * model_.prior(labels_[p], alpha);
    if (nodes_[q] == fixed) return add_costs(nodes_[p], neither, first);
    if (nodes_[p] == fixed) return add_costs(nodes_[q], neither, second);
    const int shift = std::min(second - neither, 0);
    if (neither != 0) add_costs(nodes_[p], neither + shift, 0);
    if (shift != 0) add_costs(nodes_[q], 0, shift);
    graph_.add_edge(nodes_[p], nodes_[q], second - neither - shift, first + shift);
  }

  void add_label_costs(const std::vector<std::pair<int, int>>& offers) {
    Values movable(model_.labels);
    Values extra(model_.labels, fixed);
    for (const auto& [site, cost] : offers) ++movable[labels_[site]];
    for (const auto& [site, cost] : offers) {
      const int label = labels_[site];
      if (movable[label] < users_[label]) continue;
      if (extra[label] == fixed) add_costs(extra[label] = graph_.add_node(), model_.label_cost, 0);
      graph_.add_edge(nodes_[site], extra[label], model_.label_cost, 0);
    }
  }

  bool expand(int alpha) {
    std::vector<std::pair<int, int>> offers;
    for (int site = 0; offers_.empty() && site < model_.sites; ++site)
      offers.emplace_back(site, model_.costs[static_cast<std::size_t>(site) * model_.labels + alpha]);
    if (!offers_.empty()) offers = offers_[alpha];
    std::erase_if(offers, [&](const auto& offer) { return labels_[offer.first] == alpha; });
    if (offers.empty()) return false;
    graph_.reset();
    keeping_ = 0;
    std::ranges::fill(nodes_, fixed);
    for (const auto& [site, cost] : offers) add_costs(nodes_[site] = graph_.add_node(), held_[site], cost);
    for (std::size_t edge = 0; edge < model_.weights.size(); ++edge) {
      const int p = model_.edges[2 * edge], q = model_.edges[2 * edge + 1];
      if (nodes_[p] != fixed || nodes_[q] != fixed) add_edge(p, q, model_.weights[edge], alpha);
    }
    if (model_.label_cost > 0) add_label_costs(offers);
    // The flow is an int, and may wrap; the gain is small.
    const auto gain = static_cast<std::int32_t>(keeping_ - static_cast<std::uint32_t>(graph_.maxflow()));
    if (gain <= (users_[alpha] == 0 ? model_.label_cost : 0)) return false;
    for (const auto& [site, cost] : offers) {
      if (graph_.what_segment(nodes_[site]) != Graph::SINK) continue;
      --users_[std::exchange(labels_[site], alpha)];
      ++users_[alpha];
      held_[site] = cost;
    }
    return true;
  }

  const GraphModel& model_;
  Graph& graph_;
  Values labels_, held_, nodes_, users_;
  std::vector<std::vector<std::pair<int, int>>> offers_;  // Under sparse costs: each label's sites and costs.
  std::uint32_t keeping_ = 0;
};

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: graph_baseline MODEL_FOLDER");
  const GraphModel model(argv[1]);
  const auto start = std::chrono::steady_clock::now();
  Graph graph(model.sites + model.labels,
              static_cast<int>(model.weights.size()) + (model.label_cost > 0 ? model.sites : 0));
  std::int64_t energy = 0;
  if (model.labels == 2 && model.entry_sites.empty() && model.label_cost == 0) {
    energy = cut_once(model, graph);
  } else {
    energy = Expansion(model, graph).run();
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"seconds\": {:.6f}, \"energy\": {}}}\n", seconds.count(), energy);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "graph_baseline: %s\n", error.what());
  return 1;
}
