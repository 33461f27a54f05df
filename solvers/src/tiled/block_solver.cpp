#include "mrfcut/solvers/detail/block_solver.hpp"

#include "adapters.hpp"
#include "builtins.hpp"
#include "tiled/preflow.hpp"

namespace mrfcut::detail {

BlockSolver::BlockSolver(const AnyView& network) : network_(network) {
  std::visit(
      [&]<class View>([[maybe_unused]] const View& view) {
        if constexpr (View::is_grid) {
          using C = typename View::Capacity;
          preflow_ =
              std::make_unique<tiled::Preflow>(view.layout(), *tiled::find_stencil(view.layout().grid()),
                                               view.block(0), sizeof(C), std::is_floating_point_v<C>);
        }
      },
      network);
}

BlockSolver::~BlockSolver() = default;

void BlockSolver::solve(const NodeSet& held, NodeSet& live, NodeSet& sinks, Monitor& monitor) {
  preflow_->solve_block(held, live, sinks, monitor);
}

void BlockSolver::find_reaching(const NodeSet& live, NodeSet& reaching, Monitor& monitor) {
  preflow_->absorb(live, /*pushes=*/false, reaching, monitor);
}

void BlockSolver::absorb(const NodeSet& live, NodeSet& reaching, Monitor& monitor) {
  preflow_->absorb(live, /*pushes=*/true, reaching, monitor);
}

// `hpf` would walk long paths fewer times, but it moves deficits.
void BlockSolver::absorb_by_trees(const NodeSet& live, NodeSet& reaching, Monitor& monitor) {
  monitor.count("hand-overs", 1);
  open_backend(*bk_backend(), network_)->solve({}, monitor);
  find_reaching(live, reaching, monitor);
}

}  // namespace mrfcut::detail
