#pragma once

#include <sstream>
#include <string>
#include <vector>

#include "program.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

/// Runs the command line within this process.
inline Outcome invoke(const std::vector<std::string>& words, const Registry& registry = {}) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = cli::run_program(words, registry, {out, err, /*err_is_terminal=*/false});
  return {status, out.str(), err.str()};
}

}  // namespace mrfcut::test
