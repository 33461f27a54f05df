#include "run/cut_network.hpp"

#include "mrfcut/energy/detail/compile/width.hpp"

namespace mrfcut::detail {

template <class V>
void CutNetwork<V>::prepare(double range, bool cleared) {
  if (!layout_) return;
  with_narrowest<V>(range, [&]<class C>(C) {
    if (std::holds_alternative<GridView<C>>(view_)) {
      if (cleared) std::ranges::fill(blocks_, std::byte{0});
      return;
    }
    engine_.reset();
    blocks_ = {};
    blocks_ = Buffer<std::byte>(sizeof(C) * layout_->node_count() * (layout_->directions() + 1));
    view_ = GridView<C>(*layout_, reinterpret_cast<C*>(blocks_.data()));
  });
}

template <class V>
const NodeSet& CutNetwork<V>::solve(RunControl& run, const Request& request, bool may_fall_back) {
  if (!engine_) {
    engine_ =
        open_engine(may_fall_back ? run.solver_for(view_) : run.options.solver, run.options.registry, view_);
  }
  run.solve(*engine_, view_, request);
  engine_->source_side(side_);
  return side_;
}

template class CutNetwork<std::int64_t>;
template class CutNetwork<double>;

}  // namespace mrfcut::detail
