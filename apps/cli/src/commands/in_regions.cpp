#include "in_regions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {
namespace {

/// The code, the libraries and the stacks, and MPI's buffers.
std::size_t bytes_of_program(const Session& session) {
  return std::size_t{session.is_shared ? 24U : 12U} << 20;
}

/// What the program leaves of --memory. Of a very small budget, that is taken to be a quarter.
std::size_t bytes_for_job(const Session& session) {
  const std::size_t budget = session.settings.options.resources.memory;
  return std::max(budget - std::min(budget, bytes_of_program(session)), budget / 4);
}

}  // namespace

bool cuts_in_regions(const Session& session) {
  const bool wanted = session.is_shared || !session.settings.regions_folder.empty();
  if (!wanted && !session.settings.block.empty()) throw UsageError("--block needs --out-of-core");
  return wanted;
}

void refuse_in_regions(bool is_given, const std::string& option) {
  if (is_given) throw UsageError("a cut in regions, as with --out-of-core, does not take " + option);
}

void refuse_shared_options(const Session& session) {
  const Settings& settings = session.settings;
  const Options& options = settings.options;
  const std::string* method = std::get_if<std::string>(&options.method);
  refuse_in_regions(!settings.start.empty(), "--start");
  refuse_in_regions(options.bound, "--bound");
  refuse_in_regions(options.limits.gap_percent.has_value(), "--gap");
  refuse_in_regions(!settings.dump_folder.empty(), "--dump-moves");
  refuse_in_regions(settings.solver != "auto" && settings.solver != "tiled", "--solver " + settings.solver);
  refuse_in_regions(method == nullptr || !method->empty() ||
                        (options.moves != Moves::automatic && options.moves != Moves::expansion),
                    "--moves other than auto or expansion");
  refuse_in_regions(options.non_submodular != NonSubmodular::automatic, "--non-submodular other than auto");
}

detail::io::Allowance allowance_of(const Session& session) {
  return detail::io::Allowance(bytes_for_job(session));
}

RegionOptions region_options(Session& session, std::size_t axes, std::size_t holds) {
  const Settings& settings = session.settings;
  RegionOptions options;
  options.folder = settings.regions_folder;
  const std::size_t budget = bytes_for_job(session);
  options.memory = budget - std::min(holds, budget / 2);
  if (options.memory + holds + bytes_of_program(session) > settings.options.resources.memory) {
    session.report.note(
        fmt::format("--memory is too small to be kept to: the program itself takes about {} MiB.",
                    (bytes_of_program(session) + holds) >> 20));
  }
  options.block.assign(settings.block.rbegin(), settings.block.rend());
  if (options.block.size() == 1) options.block.resize(axes, settings.block[0]);
  if (!options.block.empty() && options.block.size() != axes)
    throw UsageError(fmt::format("--block: takes one number, or one for each of the grid's {} axes", axes));
  options.threads = settings.options.resources.threads;
  options.limits = settings.options.limits;
  options.limits.cancel = session.cancel_token();
  options.progress = [&session](const RegionProgress& now) {
    const std::string move =
        now.round > 1 || now.label > 1 ? fmt::format("round {}, label {}, ", now.round, now.label) : "";
    session.long_progress(now.done_in_sweep, now.sweep == 0
                                                 ? fmt::format("checking the weights, {:.1f} s", now.seconds)
                                                 : fmt::format("{}sweep {}, flow {}, {:.1f} s", move,
                                                               now.sweep, cost_text(now.flow), now.seconds));
  };
  return options;
}

void report_regions(Session& session, const Summary& summary) {
  Counters counters = summary.counters;
  Report& report = session.report;
  report.line("blocks",
              fmt::format("{}, visited {} times in all", counters["blocks"], counters["block visits"]));
  report.line("sweeps", std::to_string(counters["sweeps"]));
  if (!session.is_shared) return;
  report.set("ranks", session.team.size());
  report.line("ranks", fmt::format("{}, which sent {} bytes", session.team.size(), counters["bytes sent"]));
}

void run_in_memory(const std::function<void()>& work) {
  const std::string hint = ". A grid that is too large for memory can be cut with --out-of-core FOLDER";
  try {
    work();
  } catch (const TooLarge& error) {
    throw TooLarge(error.what() + hint);
  } catch (const std::bad_alloc&) {
    throw TooLarge("out of memory" + hint);
  }
}

}  // namespace mrfcut::cli
