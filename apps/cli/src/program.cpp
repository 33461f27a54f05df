// From the words of a command line to an exit status.
#include "program.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <iostream>
#include <sstream>

#include "mrfcut/cli/detail/run_in_team.hpp"
#include "mrfcut/cli/run.hpp"
#include "mrfcut/io/detail/signals.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"
#include "mrfcut/version.hpp"
#include "parser.hpp"

namespace mrfcut::cli {
namespace {

enum Status { done = 0, bad_input = 1, bad_usage = 2, no_labelling = 3 };

/// `mrfcut`, or one process of `mrfcut-mpi`.
struct Program {
  const Registry& registry;
  const Console& console;
  detail::Team& team;
  bool is_shared;

  std::string name() const { return is_shared ? "mrfcut-mpi" : "mrfcut"; }
  bool offers(const Command::About& about) const { return !is_shared || about.cuts_in_regions; }
};

std::string overview(const Program& program) {
  std::string text = program.is_shared
                         ? "mrfcut-mpi shares the cut of one large grid between processes.\n"
                           "Usage: mpirun -n N mrfcut-mpi COMMAND [OPTIONS]\n"
                         : "mrfcut minimises the energies of Markov random fields with graph cuts.\n"
                           "Usage: mrfcut COMMAND [OPTIONS]\n";
  text += "\nCommands:\n";
  for (const auto make : all_commands) {
    const Command::About about = make()->about();
    if (program.offers(about)) text += fmt::format("  {:<10}{}\n", about.name, about.purpose);
  }
  return text +
         fmt::format(
             "\n'{0} COMMAND --help' lists a command's options, and '{0} --version' gives the version.\n\n"
             "Example:\n  {1}\n",
             program.name(),
             program.is_shared ? "mpirun -n 4 mrfcut-mpi segment scan.nii --seeds seeds.nii -o mask.nii"
                               : "mrfcut stereo left.png right.png -o disparity.png --disparities 64");
}

std::unique_ptr<Command> command_named(const std::string& name, const Program& program) {
  std::vector<std::string> known;
  for (const auto make : all_commands) {
    auto command = make();
    if (program.offers(command->about()) && known.emplace_back(command->about().name) == name) return command;
  }
  throw UsageError(detail::unknown_name("command", name, known));
}

void print(const Console& console, const std::string& text) {
  if (!(console.out << text << std::flush)) throw InvalidInput("cannot write to standard output");
}

/// The report gives way to an output.
void print_report(const Console& console, const FileUses& files, const std::string& text) {
  if (!files.has_output_on(STDOUT_FILENO)) {
    print(console, text);
  } else if (!files.has_output_on(STDERR_FILENO)) {
    console.err << text;
  }
}

void complain(const Console& console, const std::string& message) {
  console.err << "mrfcut: " << printable(message) << '\n';
}

Status execute(Command& command, Arguments& arguments, const Settings& settings, const Program& program) {
  const Console& console = program.console;
  Session session(settings, console, program.team, program.is_shared);
  program.team.together([&] {
    if (settings.instruction_set) use_instruction_set(*settings.instruction_set);
    session.files.add(arguments);
  });
  detail::with_threads(settings.options.resources.threads, [&] { command.run(session); });
  session.end_progress();

  const Report& report = session.report;
  if (session.interrupted()) complain(console, "interrupted: the result is the best found so far");
  program.team.together([&] {
    if (settings.json || !settings.quiet)
      print_report(console, session.files, settings.json ? report.json() + '\n' : report.text());
  });
  if (!report.found_no_labelling()) return done;
  complain(console, "no labelling of finite energy was found");
  return no_labelling;
}

Status run_command(Command& command, const std::vector<std::string>& words, const Program& program) {
  Settings settings;
  settings.options.registry = program.registry;
  Arguments arguments;
  command.declare(arguments);
  Command::About about = command.about();
  about.program = program.name();
  if (about.cuts_in_regions) settings.declare_regions(arguments);
  settings.declare(arguments, about.shared);
  if (const auto help = parse_command_line(about, arguments, words)) {
    program.team.together([&] { print(program.console, *help); });
    return done;
  }
  program.team.together([&] {
    if (!settings.config.empty()) {
      InputFile file(settings.config);
      apply_config(file, settings.config.parent_path(), arguments);
    }
    for (const Argument& argument : arguments.all()) {
      if (argument.is_required && !argument.given) throw UsageError(argument.name() + " is required");
    }
  });
  return execute(command, arguments, settings, program);
}

int run_process(int argc, const char* const* argv, const Registry& registry, detail::Team* team) {
  // A limit on file sizes then fails the write, as a full disk does, rather than killing the program.
  std::signal(SIGXFSZ, SIG_IGN);
  detail::io::end_cleanly_on_signals();
  std::ostringstream unseen;
  const bool prints = team == nullptr || team->rank() == 0;
  return run_program(
      {argv + (argc > 0 ? 1 : 0), argv + argc}, registry,
      prints ? Console{std::cout, std::cerr, isatty(STDERR_FILENO) != 0} : Console{unseen, unseen, false},
      team);
}

}  // namespace

int run_program(const std::vector<std::string>& words, const Registry& registry, const Console& console,
                detail::Team* team) {
  detail::Team alone;
  const Program program{registry, console, team != nullptr ? *team : alone, team != nullptr};
  std::string help = program.name() + " --help";
  try {
    program.team.require_same(fmt::format("{}", fmt::join(words, "\n")), "other arguments");
    if (words.empty()) {
      console.err << overview(program);
      return bad_usage;
    }
    const bool wants_help = words[0] == "--help" || words[0] == "-h" || words[0] == "help";
    if (wants_help && words.size() > 1)
      return run_command(*command_named(words[1], program), {"--help"}, program);
    if (wants_help || words[0] == "--version") {
      program.team.together(
          [&] { print(console, wants_help ? overview(program) : program.name() + " " MRFCUT_VERSION "\n"); });
      return done;
    }
    const auto command = command_named(words[0], program);
    help = program.name() + " " + words[0] + " --help";
    return run_command(*command, {words.begin() + 1, words.end()}, program);
  } catch (const UsageError& error) {
    complain(console, error.what());
    console.err << "Try '" << help << "'.\n";
    return bad_usage;
  } catch (const std::bad_alloc&) {
    complain(console, "out of memory");
  } catch (const std::exception& error) {
    complain(console, error.what());
  }
  return bad_input;
}

int run(int argc, const char* const* argv, const Registry& registry) {
  return run_process(argc, argv, registry, nullptr);
}

int run_in_team(int argc, const char* const* argv, detail::Team& team) {
  return run_process(argc, argv, {}, &team);
}

}  // namespace mrfcut::cli
