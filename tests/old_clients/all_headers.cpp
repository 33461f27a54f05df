// Includes every header, and the source files too, which are also compiled beside it.
template <typename captype, typename tcaptype, typename flowtype>
class Graph;

#include "../maxflow/graph.h"

#include <gco/energy.h>
#include <maxflow.h>

// NOLINTBEGIN(bugprone-suspicious-include)
#include <gco/graph.cpp>
#include <gco/maxflow.cpp>
#include "GCoptimization.cpp"
#include "GCoptimization.h"
#include "LinkedBlockList.cpp"
#include "QPBO.cpp"
#include "QPBO.h"
#include "graph.inl"
#include "maxflow.inl"
// NOLINTEND(bugprone-suspicious-include)

static_assert(__cplusplus == 201103L, "the target must not raise the standard");

template <class G>
bool cuts() {
  G graph(2, 1);
  graph.add_node(2);
  graph.add_tweights(0, 5, 1);
  graph.add_tweights(1, -2, 5);
  graph.add_edge(0, 1, 3, 4);
  return graph.maxflow() == 2 && graph.what_segment(0) == G::SOURCE && graph.what_segment(1) == G::SINK;
}

bool minimizes_bits() {
  Energy<double, double, double> energy(3, 3);
  const Energy<double, double, double>::Var x = energy.add_variable(3);
  energy.add_term1(x, 4, 0);
  energy.add_term3(x, x + 1, x + 2, 0, 0, 0, 0, 0, 0, 0, -3);
  return energy.minimize() == -3 && energy.get_var(x + 2) == 1;
}

bool expands() {
  int costs[] = {0, 9, 9, 5, 4, 5, 0, 9, 9};
  GCoptimizationGridGraph gc(3, 1, 3);
  gc.setDataCost(costs);
  return gc.expansion() == 5 && gc.whatLabel(1) == 0;
}

bool finds_persistencies() {
  QPBO<int> qpbo(2, 1);
  qpbo.AddNode(2);
  qpbo.AddUnaryTerm(0, 0, 5);
  qpbo.AddPairwiseTerm(0, 1, 3, 0, 0, 3);
  qpbo.Solve();
  return qpbo.GetLabel(0) == 0 && qpbo.GetLabel(1) == 1;
}

int main() {
  const bool all_cut = cuts<Graph<float, float, double>>() && cuts<Graph<long, long, long>>() &&
                       cuts<maxflow::Graph_SII>() && cuts<maxflow::Graph_DDD>();
  return all_cut && minimizes_bits() && expands() && finds_persistencies() ? 0 : 1;
}
