#include "mrfcut/solvers/detail/backend.hpp"

#include "adapters.hpp"
#include "mrfcut/support/errors.hpp"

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
  open_backend(*this, std::visit(as_view, graph))->solve({}, monitor);
}

std::shared_ptr<const Solver> find_solver(const SolverChoice& choice, const Registry& registry) {
  const auto* name = std::get_if<std::string>(&choice);
  auto solver = name != nullptr ? registry.find(*name) : std::get<std::shared_ptr<const Solver>>(choice);
  if (!solver) throw InvalidInput("the solver is a null pointer");
  return solver;
}

bool solver_takes(const SolverChoice& choice, const Registry& registry, const AnyView& network) {
  const auto backend = std::dynamic_pointer_cast<const Backend>(find_solver(choice, registry));
  return !backend || backend->takes(network);
}

std::unique_ptr<Engine> open_engine(const SolverChoice& choice, const Registry& registry,
                                    const AnyView& network) {
  const auto* name = std::get_if<std::string>(&choice);
  auto solver = find_solver(choice, registry);
  if (const auto* backend = dynamic_cast<const Backend*>(solver.get()))
    return open_backend(*backend, network);
  return open_user_solver(std::move(solver), name != nullptr ? *name : "custom", network);
}

}  // namespace mrfcut::detail
