#include "mrfcut/graph/kept_flow.hpp"

#include "mrfcut/graph/detail/network_state.hpp"

namespace mrfcut {

template <Cost T>
Sum<T> kept_flow(const Network<T>& network, EdgeId edge) {
  const NetworkEdge<Sum<T>> checked = network.edge(edge);
  return checked.from == checked.to ? 0 : detail::NetworkAccess::state(network).kept_flow(edge);
}

template <Cost T>
Sum<T> kept_outflow(Network<T>& network, Node node) {
  network.terminals(node);  // Checks it.
  auto& state = detail::NetworkAccess::state(network);
  Sum<T> sum = 0;
  for (const detail::Incidence& at : state.incident(node)) {
    if (at.other != node) sum += at.outgoing ? state.kept_flow(at.edge) : -state.kept_flow(at.edge);
  }
  return sum;
}

// NOLINTBEGIN(bugprone-macro-parentheses): T names a type
#define MRFCUT_INSTANTIATE(T)                           \
  template Sum<T> kept_flow(const Network<T>&, EdgeId); \
  template Sum<T> kept_outflow(Network<T>&, Node);
MRFCUT_INSTANTIATE(std::int32_t)
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(float)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace mrfcut
