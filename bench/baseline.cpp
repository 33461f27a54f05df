// The baseline of every speed ratio: what a user writes on libmaxflow. For two labels, one cut. For more,
// alpha-expansion from all zeros, in label order, until a full round of moves gains nothing. The graph is
// reset and refilled for each move, with one edge for each pair of neighbours; non-metric terms are
// truncated.
//
// Usage: baseline MODEL_FOLDER. Prints JSON: seconds, energy, and [seconds, energy] after each gain.
#include <fmt/format.h>
#include <maxflow.h>

#include <algorithm>
#include <chrono>

#include "model_folder.hpp"

namespace {

using Graph = maxflow::Graph_III;
using Clock = std::chrono::steady_clock;

struct Outcome {
  std::vector<int> labels;
  std::string trace;
};

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

// The term with costs a, b, c, d for (0, 0), (0, 1), (1, 0), (1, 1), where 1 is the sink side.
void add_term(Graph& graph, int p, int q, int a, int b, int c, int d) {
  a = std::min(a, b + c - d);
  b -= a;
  c -= d;
  const int shift = b < 0 ? b : c < 0 ? -c : 0;
  if (d != a + shift) graph.add_tweights(p, d, a + shift);
  if (shift != 0) graph.add_tweights(q, shift, 0);
  if (b + c > 0) graph.add_edge(p, q, b - shift, c + shift);
}

Outcome cut_once(const bench::Model& model, Graph& graph) {
  graph.add_node(model.sites);
  for (int p = 0; p < model.sites; ++p) graph.add_tweights(p, model.cost(p, 1), model.cost(p, 0));
  const int a = model.distance(0, 0), b = model.distance(0, 1), c = model.distance(1, 0);
  const int d = model.distance(1, 1);
  model.for_each_edge([&](int p, int q, int w) { add_term(graph, p, q, w * a, w * b, w * c, w * d); });
  graph.maxflow();
  std::vector<int> labels(model.sites);
  for (int p = 0; p < model.sites; ++p) labels[p] = graph.what_segment(p) == Graph::SINK;
  return {std::move(labels), ""};
}

std::vector<int> expand(const bench::Model& model, Graph& graph, std::vector<int> labels, int alpha) {
  graph.reset();
  graph.add_node(model.sites);
  for (int p = 0; p < model.sites; ++p) graph.add_tweights(p, model.cost(p, alpha), model.cost(p, labels[p]));
  model.for_each_edge([&](int p, int q, int w) {
    add_term(graph, p, q, w * model.distance(labels[p], labels[q]), w * model.distance(labels[p], alpha),
             w * model.distance(alpha, labels[q]), w * model.distance(alpha, alpha));
  });
  graph.maxflow();
  for (int p = 0; p < model.sites; ++p) {
    if (graph.what_segment(p) == Graph::SINK) labels[p] = alpha;
  }
  return labels;
}

Outcome expand_until_stable(const bench::Model& model, Graph& graph, Clock::time_point start) {
  Outcome best{std::vector<int>(model.sites, 0), ""};
  std::int64_t lowest = model.energy(best.labels);
  for (int alpha = 0, idle = 0; idle < model.labels; alpha = (alpha + 1) % model.labels, ++idle) {
    std::vector<int> moved = expand(model, graph, best.labels, alpha);
    const std::int64_t energy = model.energy(moved);
    if (energy >= lowest) continue;
    best.labels = std::move(moved);
    best.trace += fmt::format("{}[{:.4f}, {}]", best.trace.empty() ? "" : ", ", seconds_since(start), energy);
    lowest = energy;
    idle = 0;
  }
  return best;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: baseline MODEL_FOLDER");
  const bench::Model model(argv[1]);
  const auto start = Clock::now();
  Graph graph(model.sites, model.sites * model.offset_count());
  const Outcome outcome =
      model.labels == 2 ? cut_once(model, graph) : expand_until_stable(model, graph, start);
  const double seconds = seconds_since(start);
  fmt::print("{{\"seconds\": {:.6f}, \"energy\": {}, \"trace\": [{}]}}\n", seconds,
             model.energy(outcome.labels), outcome.trace);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "baseline: %s\n", error.what());
  return 1;
}
