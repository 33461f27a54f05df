#pragma once

#include "mrfcut/solvers/registry.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::cli {

/// The whole `mrfcut` program, in which --solver and --moves take the names in `registry`. Call it from
/// main(), on one thread at a time: it prints, and handles signals. Returns the exit status: 0 done, 1 bad
/// input, 2 bad usage, 3 no finite labelling found.
int run(int argc, const char* const* argv, const Registry& registry = {});

}  // namespace mrfcut::cli
MRFCUT_END_EXPORT
