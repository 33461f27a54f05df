#include "messages/node_order.hpp"

#include <cmath>

#include "mrfcut/support/detail/lists.hpp"

namespace mrfcut::detail {
namespace {

/// For each site, the longest chain of earlier neighbours.
template <class V>
std::vector<int> depths_of(Site sites, const PairList<V>& pairs, StopPoints& stop) {
  Lists<Site> later;
  later.assign(sites, [&](const auto& add) {
    for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
      stop.pass();
      add(std::min(pairs[pair].p, pairs[pair].q), std::max(pairs[pair].p, pairs[pair].q));
    }
  });
  std::vector<int> depths(sites);
  for (Site site = 0; site < sites; ++site) {
    stop.pass(later[site].size());
    for (const Site other : later[site]) depths[other] = std::max(depths[other], depths[site] + 1);
  }
  return depths;
}

}  // namespace

// Taking the sites by depth sends the same messages as the plain order, but consecutive nodes are seldom
// neighbours. A task is one band of sites within one range of depths. Band and depth never fall along an
// edge, so the tasks form no cycle.
template <class V>
std::vector<int> order_nodes(Relaxation& relaxation, Site sites, const PairList<V>& pairs, int extra_nodes,
                             StopPoints stop) {
  constexpr double rows_in_band = 48;
  constexpr int extra_nodes_in_task = 256;
  const std::vector<int> depths = depths_of(sites, pairs, stop);
  const int deepest = depths.empty() ? 0 : std::ranges::max(depths);
  const int bands = 1 + static_cast<int>(std::sqrt(sites) / rows_in_band);
  const int band_sites = sites / bands + 1;
  const int depths_in_task = 1 + deepest / (2 * bands);
  Lists<Site> by_depth;
  by_depth.assign(deepest + 1, [&](const auto& add) {
    for (Site site = 0; site < sites; ++site) {
      stop.pass();
      add(depths[site], site);
    }
  });
  Lists<Site> by_task;
  by_task.assign(static_cast<std::size_t>(deepest / depths_in_task + 1) * bands, [&](const auto& add) {
    for (int depth = 0; depth <= deepest; ++depth) {
      stop.pass(by_depth[depth].size());
      for (const Site site : by_depth[depth]) add(depth / depths_in_task * bands + site / band_sites, site);
    }
  });

  std::vector<Relaxation::Node>& nodes = relaxation.nodes;
  std::vector<int> node_of(sites);
  nodes.reserve(sites + extra_nodes);
  for (std::size_t task = 0; task < by_task.size(); ++task) {
    stop.pass(by_task[task].size());
    if (!by_task[task].empty()) relaxation.task_starts.push_back(static_cast<int>(nodes.size()));
    for (const Site site : by_task[task]) {
      node_of[site] = static_cast<int>(nodes.size());
      relaxation.sites.push_back(site);
      nodes.push_back({.depth = depths[site]});
    }
  }
  for (int extra = 0; extra < extra_nodes; ++extra) {
    if (extra % extra_nodes_in_task == 0) relaxation.task_starts.push_back(static_cast<int>(nodes.size()));
    nodes.push_back({.depth = sites});
  }
  relaxation.task_starts.push_back(static_cast<int>(nodes.size()));
  return node_of;
}

void order_tasks(Relaxation& relaxation, StopPoints stop) {
  const std::vector<int>& starts = relaxation.task_starts;
  const int tasks = static_cast<int>(starts.size()) - 1;
  relaxation.forwards = relaxation.backwards = TaskGraph(tasks);
  std::vector<int> task_of(relaxation.nodes.size());
  std::vector<int> last_follower(tasks, -1);
  for (int task = 0; task < tasks; ++task) {
    for (int index = starts[task]; index < starts[task + 1]; ++index) {
      task_of[index] = task;
      const Relaxation::Node& node = relaxation.nodes[index];
      for (std::uint32_t end = node.first_edge; end < node.first_later_edge; ++end) {
        stop.pass();
        const int leader = task_of[relaxation.edges[end].other];
        if (leader == task || std::exchange(last_follower[leader], task) == task) continue;
        relaxation.forwards.add_order(leader, task);
        relaxation.backwards.add_order(tasks - 1 - task, tasks - 1 - leader);
      }
    }
  }
}

template std::vector<int> order_nodes(Relaxation&, Site, const PairList<std::int64_t>&, int, StopPoints);
template std::vector<int> order_nodes(Relaxation&, Site, const PairList<double>&, int, StopPoints);

}  // namespace mrfcut::detail
