// The options that commands share.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "mrfcut/moves/options.hpp"

namespace mrfcut::cli {

/// Which shared options a command takes. Each level includes those before it.
enum class Shared {
  output,   ///< --json, --quiet and --config.
  threads,  ///< --threads and --instruction-set.
  flow,     ///< --solver, --time-limit and --gap.
  energy,   ///< The rest of `Options`.
};

struct Settings {
  Options options;
  /// May be "all", which only a command that compares solvers accepts.
  std::string solver = "auto";
  std::filesystem::path start;
  std::filesystem::path dump_folder;
  std::filesystem::path config;
  std::optional<std::string> instruction_set;
  std::filesystem::path regions_folder;
  std::vector<int> block;  ///< Along x, y and z, or one number for all.
  bool json = false;
  bool quiet = false;

  void declare(Arguments& arguments, Shared shared);
  /// --out-of-core and --block.
  void declare_regions(Arguments& arguments);
};

/// Makes vector code use "avx512", "avx2" or "portable". Throws Unsupported if this machine lacks it.
void use_instruction_set(const std::string& name);

}  // namespace mrfcut::cli
