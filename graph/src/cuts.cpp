#include "mrfcut/graph/detail/cuts.hpp"

namespace mrfcut::detail {

void smallest_source_side(const AnyView& network, NodeSet& side, double most_seconds) {
  std::visit([&](const auto& view) { flood<true>(view, side, most_seconds); }, network);
}

void smallest_sink_side(const AnyView& network, NodeSet& side) {
  std::visit([&](const auto& view) { flood<false>(view, side, infinity<double>); }, network);
}

}  // namespace mrfcut::detail
