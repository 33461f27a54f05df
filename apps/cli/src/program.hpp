#pragma once

#include <string>
#include <vector>

#include "mrfcut/solvers/registry.hpp"
#include "terminal.hpp"

namespace mrfcut::cli {

/// run() on any streams. `words` are the arguments after the program's name.
int run_program(const std::vector<std::string>& words, const Registry& registry, const Console& console);

}  // namespace mrfcut::cli
