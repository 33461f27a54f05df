#include "binary/two_labels.hpp"

#include "expansion/graph/descent.hpp"
#include "mrfcut/energy/detail/compile/move_energy.hpp"

namespace mrfcut::detail {
namespace {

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
class GraphCut final : public Method<V> {
 public:
  bool run(Run<V>& run) override {
    if (!run.begin_round()) return false;
    const TermIndex<V>& terms = run.index();
    const bool are_independent =
        run.model.label_count == 1 || (terms.pairs.size() == 0 && !run.model.has_higher_order());
    BinaryAnswer answer = are_independent ? BinaryAnswer{terms.cheapest_labels(run.stop_rule), true}
                                          : cut_two_labels(run, terms);
    if (!answer.proved) {
      if (run.result.labels.empty()) run.result.labels = terms.cheapest_labels(run.stop_rule);
      run.offer(std::move(answer.labels));
      --run.summary.rounds;  // The next method completes this round.
      return false;
    }
    run.result.labels = std::move(answer.labels);
    run.summary.moves = name_of_one_cut(run.options.moves);
    run.summary.optimal = true;
    run.exposure = Exposure::agreeing_costs;
    run.cover_rounding();
    run.report_labels(1);
    return true;
  }
};

}  // namespace

template <class V>
MethodPointer<V> make_graph_cut() {
  return std::make_unique<GraphCut<V>>();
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
  MoveEnergy<V> compiled = compile(move, /*refuses=*/false, run.stop_rule);
  const bool is_exact = compiled.overestimated_terms == 0;
  const QpboOutcome outcome =
      solve_qpbo(run, Cutter<V>(terms).general_solver(run), std::move(compiled.energy),
                 static_cast<Node>(compiled.sites.size()), plan);
  answer.proved = is_exact && (outcome.infeasible || outcome.optimal);
  if (outcome.infeasible) return answer;
  answer.decided.assign(answer.labels.begin(), answer.labels.end());
  for (std::size_t variable = 0; variable < compiled.sites.size(); ++variable) {
    const Site site = compiled.sites[variable];
    if (outcome.values[variable] != 0) answer.labels[site] = others[site];
    answer.decided[site] =
        is_exact && outcome.decided[variable] ? std::optional(answer.labels[site]) : std::nullopt;
  }
  return answer;
}

template MethodPointer<std::int64_t> make_graph_cut();
template MethodPointer<double> make_graph_cut();
template BinaryAnswer qpbo_two_labels(RunControl&, const TermIndex<std::int64_t>&, std::vector<Label>,
                                      const QpboPlan&);
template BinaryAnswer qpbo_two_labels(RunControl&, const TermIndex<double>&, std::vector<Label>,
                                      const QpboPlan&);

}  // namespace mrfcut::detail
