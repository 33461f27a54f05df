#include "session.hpp"

#include <fmt/format.h>

#include <ostream>

#include "mrfcut/io/files.hpp"
#include "mrfcut/io/labels.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {

Session::Session(const Settings& shared_settings, const Console& console, detail::Team& own_team, bool shared)
    : settings(shared_settings), team(own_team), is_shared(shared), err_(console.err) {
  if (console.err_is_terminal && !settings.quiet) bar_.emplace(console.err);
}

Options Session::options(const std::vector<int>& shape, const Image* grid) {
  Options options = settings.options;
  if (!settings.start.empty()) options.start.labels = read_labels(settings.start, shape, grid);
  if (!settings.dump_folder.empty()) connect_dump(options);
  if (bar_) {
    options.callbacks.progress = [this](const Progress& now) {
      progress(now.done_in_round,
               fmt::format("round {}, energy {}{}, {:.1f} s", now.round, cost_text(now.energy),
                           now.lower_bound ? ", bound " + cost_text(*now.lower_bound) : "", now.seconds));
    };
  }
  options.limits.cancel = cancel_token();
  return options;
}

FlowOptions Session::flow_options() {
  const Options& options = settings.options;
  return {options.solver,
          options.resources.threads,
          {options.limits.seconds, options.limits.gap_percent, cancel_token()},
          options.registry};
}

std::stop_token Session::cancel_token() {
  if (settings.solver == "all" && !may_compare_) throw UsageError("--solver: this command takes one solver");
  if (!interrupt_) interrupt_.emplace();
  return interrupt_->token();
}

void Session::progress(double fraction, const std::string& text) {
  if (bar_) bar_->show(fraction, text);
}

void Session::long_progress(double fraction, const std::string& text) {
  constexpr double seconds_between_lines = 3;
  progress(fraction, text);
  if (bar_ || settings.quiet || since_last_line_.seconds() < seconds_between_lines) return;
  err_ << text << std::endl;
  since_last_line_ = {};
}

bool Session::compares_solvers() {
  may_compare_ = true;
  return settings.solver == "all";
}

void Session::connect_dump(Options& options) {
  std::error_code error;
  std::filesystem::create_directories(settings.dump_folder, error);
  if (error) {
    throw InvalidInput(
        fmt::format("{}: cannot make this folder: {}", settings.dump_folder.string(), error.message()));
  }
  const auto file = [this](int number) {
    return settings.dump_folder / fmt::format("move-{:06}.max", number);
  };
  files.writes_numbered("--dump-moves", settings.dump_folder, "move-", ".max");
  check_output(file(dumped_));
  options.callbacks.network = [this, file](const std::string& dimacs) {
    write_file(file(dumped_++), dimacs);
  };
}

}  // namespace mrfcut::cli
