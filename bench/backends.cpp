// One of mrfcut's back ends on general storage, through the public API, as a driver of flow_driver.hpp.
//
// Usage: backends SOLVER [--limit SECONDS] [--cut FILE] FOLDER...
// The JSON also has the algorithms that did the work, and their counters.
#include <algorithm>
#include <set>

#include "flow_driver.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/detail/parallel.hpp"

int main(int argc, char** argv) {
  if (argc < 2) {
    std::fputs("usage: backends SOLVER [--limit SECONDS] [--cut FILE] FOLDER...\n", stderr);
    return 2;
  }
  const mrfcut::FlowOptions options{.solver = argv[1]};
  mrfcut::Counters counters;
  std::set<std::string> picked;

  const auto solve = [&](const bench::FlowProblem& problem, std::vector<std::uint8_t>& source_side) {
    mrfcut::Network<std::int32_t> network(problem.node_count());
    network.reserve(problem.edge_count());
    for (int node = 0; node < problem.node_count(); ++node) {
      network.add_terminals(node, std::max(problem.excess[node], 0), std::max(-problem.excess[node], 0));
    }
    problem.for_each_edge(
        [&](int tail, int head, int forward, int back) { network.add_edge(tail, head, forward, back); });
    const auto result = mrfcut::max_flow(network, options);
    source_side = network.source_side();
    for (const auto& [name, amount] : result.counters) counters[name] += amount;
    picked.insert(result.solver);
    return result.flow;
  };
  const auto details = [&] {
    std::string names;
    for (const std::string& name : picked) names += (names.empty() ? "" : ", ") + name;
    std::string members = fmt::format(R"(, "solver": "{}")", names);
    for (const auto& [name, amount] : counters) members += fmt::format(R"(, "{}": {})", name, amount);
    return members;
  };
  // oneTBB starts once for each process, which is no part of a solve.
  int status = 0;
  mrfcut::detail::with_threads(1, [&] {
    status = bench::run_flow_driver({argv + 2, argv + argc}, solve, details);
  });
  return status;
}
