// A client with an Energy of its own, on a copy of graph.h that has infinite edges.
#include "graph.h"

// Its own names must not be hidden by ours.
typedef short Number;
typedef int Wide;

class Energy : Graph<short, short, int> {
 public:
  typedef node_id Var;

  Energy() : Graph<short, short, int>(0, 0) {}
  Var add_variable(Number zero, Number one) {
    const Var x = add_node();
    add_tweights(x, one, zero);
    return x;
  }
  void forbid_zero_one(Var x, Var y) { add_edge_infty(x, y); }
  Wide minimize() { return maxflow(); }
  int get_var(Var x) const { return what_segment(x, SINK); }
};

int main() {
  Energy energy;
  const Energy::Var x = energy.add_variable(0, 7);
  const Energy::Var y = energy.add_variable(2, -1);
  const Energy::Var tied = energy.add_variable(1, 1);
  energy.forbid_zero_one(x, y);
  return energy.minimize() == 3 && energy.get_var(y) == 0 && energy.get_var(tied) == 1 ? 0 : 1;
}
