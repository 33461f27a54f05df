#pragma once

#include <optional>
#include <string>
#include <vector>

#include "file_uses.hpp"
#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "report.hpp"
#include "settings.hpp"
#include "terminal.hpp"

namespace mrfcut {
struct Image;
}

namespace mrfcut::cli {

/// What the program offers one running command.
class Session {
 public:
  Session(const Settings& shared_settings, const Console& console, detail::Team& own_team, bool shared);

  /// The shared options, with the progress bar, --start and --dump-moves connected. Ask once the inputs are
  /// read: from then on Ctrl-C stops the run rather than the program. `shape` is that of the sites, which the
  /// start must have, and `grid` gives their orientation.
  Options options(const std::vector<int>& shape = {}, const Image* grid = nullptr);
  FlowOptions flow_options();
  /// Like options(), for a command with a loop of its own.
  std::stop_token cancel_token();
  bool interrupted() const { return interrupt_ && interrupt_->token().stop_requested(); }

  /// Draws the progress bar, if there is a terminal. Cheap, but for one thread at a time.
  void progress(double fraction, const std::string& text);
  /// The same for a run that may take hours: without a terminal, it prints a line now and then.
  void long_progress(double fraction, const std::string& text);
  void end_progress() { bar_.reset(); }
  /// Whether the user gave --solver all. Without this question, the options refuse it.
  bool compares_solvers();

  const Settings& settings;
  /// The processes that share the job: as a rule, this one alone.
  detail::Team& team;
  /// Whether the program is `mrfcut-mpi`, with however many processes.
  const bool is_shared;
  Report report;
  /// Holds the files of the arguments already. A command adds any others before it writes.
  FileUses files;

 private:
  void connect_dump(Options& options);

  std::ostream& err_;
  detail::Stopwatch since_last_line_;
  std::optional<ProgressBar> bar_;
  std::optional<Interrupt> interrupt_;
  bool may_compare_ = false;
  int dumped_ = 0;
};

}  // namespace mrfcut::cli
