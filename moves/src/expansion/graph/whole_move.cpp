#include "expansion/graph/whole_move.hpp"

#include "binary/qpbo_steps.hpp"

namespace mrfcut::detail {
namespace {

/// The sites of a pair's term: for an auxiliary variable, those that it is joined to.
template <class V>
std::vector<Site> sites_behind(const MoveEnergy<V>& compiled, Node first, Node second) {
  const auto [low, high] = std::minmax(first, second);
  if (high < std::ssize(compiled.sites)) return {compiled.sites[low], compiled.sites[high]};
  std::vector<Site> sites;
  for (const auto& pair : compiled.energy.pairs) {
    const auto [variable, auxiliary] = std::minmax(pair.first, pair.second);
    if (auxiliary == high && variable < std::ssize(compiled.sites)) sites.push_back(compiled.sites[variable]);
  }
  return sites;
}

}  // namespace

template <class V>
CutProblem<V> cut_problem(const MoveEnergy<V>& compiled, const StoredFlows<V>* flows, StopPoints stop) {
  CutProblem<V> problem{{}, compiled.sites, {}};
  for (const auto& costs : compiled.energy.unaries)
    problem.costs.push_back(subtract_costs(costs[1], costs[0]));
  problem.edges.reserve(compiled.energy.pairs.size());
  for (auto pair : compiled.energy.pairs) {
    stop.pass();
    truncate(pair.table, shortfall(pair.table));
    const bool has_share = flows != nullptr && pair.model_pair != no_pair;
    const PairSplit<V> parts = split(pair.table, has_share ? (*flows)[pair.model_pair] : 0);
    problem.costs[pair.first] = add_costs(problem.costs[pair.first], parts.first);
    problem.costs[pair.second] = add_costs(problem.costs[pair.second], parts.second);
    if (parts.forward == 0 && parts.backward == 0) continue;
    problem.edges.push_back(
        {pair.first, pair.second, pair.model_pair, parts.forward, parts.backward, parts.first});
  }
  return problem;
}

template <class V>
MoveOutcome solve_whole_move(RunControl& run, const Move<V>& move, NonSubmodular policy, Cutter<V>& cutter,
                             StoredFlows<V>* flows, std::uint64_t seed) {
  MoveEnergy<V> compiled = compile(move, policy == NonSubmodular::refuse, run.stop_rule);
  if (compiled.sites.empty()) return {{}, 0, true};
  std::int64_t unrepresented = 0;
  for (const auto& pair : compiled.energy.pairs) {
    if (is_submodular(pair.table)) continue;
    if (policy == NonSubmodular::refuse) move.refuse(sites_behind(compiled, pair.first, pair.second));
    ++unrepresented;
  }
  MoveOutcome outcome{{}, unrepresented + compiled.overestimated_terms, false};
  std::vector<std::uint8_t> takes;
  if (unrepresented > 0 && policy == NonSubmodular::qpbo) {
    takes = solve_qpbo(run, cutter.general_solver(run), std::move(compiled.energy),
                       static_cast<Node>(compiled.sites.size()), {.improve = true, .seed = seed})
                .values;
  } else {
    takes = cutter.solve(run, cut_problem(compiled, flows, run.stop_rule), flows);
  }
  for (std::size_t variable = 0; variable < compiled.sites.size(); ++variable) {
    const Site site = compiled.sites[variable];
    if (takes[variable] != 0) outcome.changes.push_back({site, move.offer(site)});
  }
  outcome.exact = outcome.non_submodular_terms == 0 && !run.monitor.stopped();
  return outcome;
}

template CutProblem<std::int64_t> cut_problem(const MoveEnergy<std::int64_t>&,
                                              const StoredFlows<std::int64_t>*, StopPoints);
template CutProblem<double> cut_problem(const MoveEnergy<double>&, const StoredFlows<double>*, StopPoints);
template MoveOutcome solve_whole_move(RunControl&, const Move<std::int64_t>&, NonSubmodular,
                                      Cutter<std::int64_t>&, StoredFlows<std::int64_t>*, std::uint64_t);
template MoveOutcome solve_whole_move(RunControl&, const Move<double>&, NonSubmodular, Cutter<double>&,
                                      StoredFlows<double>*, std::uint64_t);

}  // namespace mrfcut::detail
