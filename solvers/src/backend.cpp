#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail {

void Engine::update_source_side(NodeSet& side, std::vector<Node>& flipped) {
  NodeSet difference = side;
  source_side(side);
  difference.words.resize(side.words.size());
  for (std::size_t word = 0; word < side.words.size(); ++word) difference.words[word] ^= side.words[word];
  flipped.clear();
  difference.for_each([&](Node node) { flipped.push_back(node); });
}

void Backend::solve(AnyResidualGraph graph, Monitor& monitor) const {
  const auto as_view = []<class C>(const ResidualGraph<C>& typed) { return AnyView(GeneralView<C>{typed}); };
  open(std::visit(as_view, graph))->solve({}, monitor);
}

}  // namespace mrfcut::detail
