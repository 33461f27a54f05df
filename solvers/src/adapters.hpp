// Engines for solvers that cannot work on a network in place.
#pragma once

#include <memory>
#include <string>

#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail {

/// The back end's own variant for this storage, or else the narrowest that it has, on a wider copy.
std::unique_ptr<Engine> open_backend(const Backend& backend, const AnyView& network);

/// What `auto` runs on a general network, unless it can keep search trees.
template <class C>
std::unique_ptr<Engine> open_general(const GeneralView<C>& network);

/// Runs `tiled` on a copy in grid storage. Null unless the network is a grid that suits it, numbered row by
/// row.
template <class C>
std::unique_ptr<Engine> open_hidden_grid(const GeneralView<C>& network);

/// Runs a user's solver on a general copy, and checks its work before it takes the flow.
std::unique_ptr<Engine> open_user_solver(std::shared_ptr<const Solver> solver, std::string name,
                                         const AnyView& network);

}  // namespace mrfcut::detail
