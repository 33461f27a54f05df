#pragma once

#include <string>
#include <vector>

#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/solvers/registry.hpp"
#include "terminal.hpp"

namespace mrfcut::cli {

/// run() on any streams. `words` are the arguments after the program's name. With a `team`, it is
/// run_in_team().
int run_program(const std::vector<std::string>& words, const Registry& registry, const Console& console,
                detail::Team* team = nullptr);

}  // namespace mrfcut::cli
