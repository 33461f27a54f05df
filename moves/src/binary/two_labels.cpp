#include "binary/two_labels.hpp"

#include "expansion/graph/descent.hpp"
#include "mrfcut/energy/detail/compile/move_energy.hpp"

namespace mrfcut::detail {

// Label 1 expands from all zeros. If those are infeasible, a first expansion finds the least feasible
// labelling, which every other one lies above.
template <class V>
BinaryAnswer cut_two_labels(RunControl& run, const TermIndex<V>& terms) {
  Descent<V> descent(terms, std::vector<Label>(terms.model.site_count, 0), 0);
  const bool refuses = run.options.non_submodular == NonSubmodular::refuse;
  const NonSubmodular method = refuses ? NonSubmodular::refuse : NonSubmodular::truncate;
  if (descent.begin(run, {method, method})) {
    if (!descent.check_feasible()) descent.expand(1);
    if (descent.check_feasible()) descent.expand(1);
  }
  return {descent.labelling().labels(), descent.all_exact()};
}

template <class V>
BinaryAnswer qpbo_two_labels(RunControl& run, const TermIndex<V>& terms, std::vector<Label> labels,
                             const QpboPlan& plan) {
  const ScopedTimer timer(run.summary.flow_seconds);
  Labelling<V> start(terms, std::move(labels));
  const bool possible = start.follow({});
  BinaryAnswer answer{start.labels(), true, std::vector<std::optional<Label>>(terms.model.site_count)};
  if (!possible) return answer;
  std::vector<Label> others;
  for (const Site site : terms.all_sites()) others.push_back(terms.model.labels_at(site) - 1 - start[site]);
  const Move<V> move{
      terms, start, {.proposal = others, .sites = terms.all_sites()}, /*counts_violations=*/false};
  MoveEnergy<V> compiled = compile(move, /*refuses=*/false);
  const QpboOutcome outcome =
      solve_qpbo(run, Cutter<V>(terms).general_solver(run), std::move(compiled.energy),
                 static_cast<Node>(compiled.sites.size()), plan);
  if (outcome.infeasible) return answer;
  answer.proved = outcome.optimal;
  answer.decided.assign(answer.labels.begin(), answer.labels.end());
  for (std::size_t variable = 0; variable < compiled.sites.size(); ++variable) {
    const Site site = compiled.sites[variable];
    if (outcome.values[variable] != 0) answer.labels[site] = others[site];
    answer.decided[site] = outcome.decided[variable] ? std::optional(answer.labels[site]) : std::nullopt;
  }
  return answer;
}

template BinaryAnswer cut_two_labels(RunControl&, const TermIndex<std::int64_t>&);
template BinaryAnswer cut_two_labels(RunControl&, const TermIndex<double>&);
template BinaryAnswer qpbo_two_labels(RunControl&, const TermIndex<std::int64_t>&, std::vector<Label>,
                                      const QpboPlan&);
template BinaryAnswer qpbo_two_labels(RunControl&, const TermIndex<double>&, std::vector<Label>,
                                      const QpboPlan&);

}  // namespace mrfcut::detail
