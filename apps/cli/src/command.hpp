// A command is one file in commands/, and one line in each of the two lists below.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "session.hpp"

namespace mrfcut::cli {

class Command {
 public:
  struct About {
    std::string name;
    std::string purpose;  ///< One line.
    std::string example;  ///< Whole command lines, one on each line.
    Shared shared;
    bool cuts_in_regions = false;    ///< Whether it takes --out-of-core, and `mrfcut-mpi` has it.
    std::string program = "mrfcut";  ///< For --help.
  };

  virtual ~Command() = default;
  virtual About about() const = 0;
  /// Binds the command's own arguments to its members.
  virtual void declare(Arguments& arguments) = 0;
  /// Checks the outputs, reads the inputs, does the job, writes the outputs and fills in `session.report`.
  /// It runs within the limit of --threads. UsageError exits with status 2, and any other error with 1.
  virtual void run(Session& session) = 0;
};

std::unique_ptr<Command> solve_command();
std::unique_ptr<Command> maxflow_command();
std::unique_ptr<Command> stereo_command();
std::unique_ptr<Command> restore_command();
std::unique_ptr<Command> segment_command();
std::unique_ptr<Command> video_command();
std::unique_ptr<Command> match_command();

std::unique_ptr<Command> solvers_command();

/// In the order of --help.
inline constexpr std::unique_ptr<Command> (*all_commands[])() = {
    solve_command,

    maxflow_command,
    stereo_command,  //
    restore_command, segment_command, video_command, match_command,

    solvers_command,
};

}  // namespace mrfcut::cli
