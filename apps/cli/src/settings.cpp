#include "settings.hpp"

#include <hwy/targets.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/moves/detail/choose_moves.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {
namespace {

/// "512M", "1.5 GiB" or plain bytes. Units are powers of 1024.
std::size_t parse_size(std::string text) {
  const std::string shown = detail::io::in_quotes(text);
  std::erase(text, ' ');
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::toupper(letter); });
  if (text.ends_with('B')) text.erase(text.size() - (text.ends_with("IB") ? 2 : 1));
  const int power = text.empty() ? 0 : static_cast<int>(std::string_view("KMGT").find(text.back()) + 1);
  if (power > 0) text.pop_back();
  const double bytes = std::ldexp(detail::io::parse_real(text).value_or(-1), 10 * power);
  if (!(bytes >= 0 && bytes < 0x1p63)) throw UsageError("expected a size such as 512M or 2G, not " + shown);
  return static_cast<std::size_t>(bytes);
}

void declare_flow(Arguments& arguments, Settings& settings) {
  Options& options = settings.options;
  arguments.custom("--solver", "NAME", "The max-flow back end; see 'mrfcut solvers' (default: auto)",
                   [&](const std::string& name) {
                     if (name != "all") options.registry.find(name);
                     options.solver = settings.solver = name;
                   });
  arguments.option("--time-limit", "SECONDS", options.limits.seconds, "Stop with the best result so far")
      .at_least(0);
  arguments.custom("--gap", "PERCENT", "Stop once the result is proved this close to the optimum",
                   [&](const std::string& text) {
                     parse(text.ends_with('%') ? text.substr(0, text.size() - 1) : text,
                           options.limits.gap_percent);
                     if (options.limits.gap_percent < 0) throw UsageError("must be 0 or more, not " + text);
                   });
}

void declare_energy(Arguments& arguments, Settings& settings) {
  Options& options = settings.options;
  std::string methods;
  for (const std::string& name : options.registry.method_names()) methods += name + ", ";
  arguments.custom("--moves", "NAME",
                   "auto (default), " + methods + "expansion, swap, layered, jump or fusion",
                   [&](const std::string& name) { detail::choose_moves(options, name); });
  arguments
      .choice("--non-submodular", options.non_submodular,
              {{"auto", NonSubmodular::automatic},
               {"qpbo", NonSubmodular::qpbo},
               {"truncate", NonSubmodular::truncate},
               {"refuse", NonSubmodular::refuse}},
              "For terms that no cut represents: auto (default), qpbo, truncate or refuse")
      .value_name = "HOW";
  arguments.flag("--bound", options.bound, "Also prove a lower bound, and work on closing the gap");
  arguments.option("--rounds", "N", options.limits.rounds, "Stop after this many rounds of moves")
      .at_least(0);
  arguments.option("--start", "LABELS", settings.start, "Start from the labels in this file");
  arguments.flag("--no-warm-start", options.start.warm, "Do not start from message passing", false);
  arguments.flag("--no-reuse", options.resources.reuse, "Solve each cut from zero flow", false);
  arguments.flag("--no-reuse-trees", options.resources.reuse_trees,
                 "Keep flows, but grow search trees afresh", false);
  arguments.custom("--memory", "SIZE", "The budget for cached costs, messages and flows (default: 12G)",
                   [&](const std::string& text) { options.resources.memory = parse_size(text); });
  arguments.option("--seed", "N", options.seed, "The seed of random choices (default: 0)");
  arguments.option("--dump-moves", "FOLDER", settings.dump_folder,
                   "Write each cut's network there as DIMACS");
}

void declare_threads(Arguments& arguments, Settings& settings) {
  arguments
      .option("--threads", "N", settings.options.resources.threads, "At most this many (default: 0, for all)")
      .at_least(0);
  arguments.custom("--instruction-set", "NAME", "avx512, avx2 or portable (default: the widest here)",
                   [&](const std::string& name) {
                     index_among(name, {"avx512", "avx2", "portable"});
                     settings.instruction_set = name;
                   });
}

}  // namespace

void Settings::declare(Arguments& arguments, Shared shared) {
  arguments.begin_group("Solving");
  if (shared >= Shared::flow) declare_flow(arguments, *this);
  if (shared >= Shared::energy) declare_energy(arguments, *this);
  if (shared >= Shared::threads) declare_threads(arguments, *this);
  arguments.begin_group("General");
  arguments.option("--config", "FILE.yaml", config, "Read options from a file; the command line wins");
  arguments.flag("--json", json, "Print the report as one JSON object");
  arguments.flag("-q,--quiet", quiet, "Print no progress and no summary");
}

void Settings::declare_regions(Arguments& arguments) {
  arguments.begin_group("Beyond memory");
  arguments
      .option("--out-of-core", "FOLDER", regions_folder,
              "Cut block by block within --memory, and keep the state here to resume from")
      .written();
  arguments.custom("--block", "X,Y,Z",
                   "The most voxels of a block along each axis, or one number (default: chosen)",
                   [this](const std::string& text) {
                     parse(text, block);
                     if (block.size() > 3 || std::ranges::min(block) < 1)
                       throw UsageError("takes one to three positive numbers, not '" + text + "'");
                   });
}

void use_instruction_set(const std::string& name) {
  const std::int64_t wanted = name == "avx512" ? HWY_AVX3 : name == "avx2" ? HWY_AVX2 : HWY_STATIC_TARGET;
  if ((hwy::SupportedTargets() & wanted) == 0) throw Unsupported("this machine does not have " + name);
  if ((HWY_TARGETS & wanted) == 0)
    throw Unsupported("this is a quick build, which has no code for " + name +
                      ": make a full one with ./run build");
  // Better targets have lower bits.
  hwy::DisableTargets(wanted - 1);
}

}  // namespace mrfcut::cli
