// From the words of a command line to an exit status.
#include "program.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <iostream>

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

std::string overview() {
  std::string text =
      "mrfcut minimises the energies of Markov random fields with graph cuts.\n"
      "Usage: mrfcut COMMAND [OPTIONS]\n\nCommands:\n";
  for (const auto make : all_commands) {
    const Command::About about = make()->about();
    text += fmt::format("  {:<10}{}\n", about.name, about.purpose);
  }
  return text +
         "\n'mrfcut COMMAND --help' lists a command's options, and 'mrfcut --version' gives the version.\n\n"
         "Example:\n  mrfcut stereo left.png right.png -o disparity.png --disparities 64\n";
}

std::unique_ptr<Command> command_named(const std::string& name) {
  std::vector<std::string> known;
  for (const auto make : all_commands) {
    auto command = make();
    if (known.emplace_back(command->about().name) == name) return command;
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

Status execute(Command& command, Arguments& arguments, const Settings& settings, const Console& console) {
  if (settings.instruction_set) use_instruction_set(*settings.instruction_set);
  Session session(settings, console);
  session.files.add(arguments);
  detail::with_threads(settings.options.resources.threads, [&] { command.run(session); });
  session.end_progress();

  const Report& report = session.report;
  if (session.interrupted()) complain(console, "interrupted: the result is the best found so far");
  if (settings.json || !settings.quiet)
    print_report(console, session.files, settings.json ? report.json() + '\n' : report.text());
  if (!report.found_no_labelling()) return done;
  complain(console, "no labelling of finite energy was found");
  return no_labelling;
}

Status run_command(Command& command, const std::vector<std::string>& words, const Registry& registry,
                   const Console& console) {
  Settings settings;
  settings.options.registry = registry;
  Arguments arguments;
  command.declare(arguments);
  settings.declare(arguments, command.about().shared);
  if (const auto help = parse_command_line(command.about(), arguments, words)) {
    print(console, *help);
    return done;
  }
  if (!settings.config.empty()) {
    InputFile file(settings.config);
    apply_config(file, settings.config.parent_path(), arguments);
  }
  for (const Argument& argument : arguments.all()) {
    if (argument.is_required && !argument.given) throw UsageError(argument.name() + " is required");
  }
  return execute(command, arguments, settings, console);
}

}  // namespace

int run_program(const std::vector<std::string>& words, const Registry& registry, const Console& console) {
  if (words.empty()) {
    console.err << overview();
    return bad_usage;
  }
  std::string help = "mrfcut --help";
  try {
    const bool wants_help = words[0] == "--help" || words[0] == "-h" || words[0] == "help";
    if (wants_help && words.size() > 1)
      return run_command(*command_named(words[1]), {"--help"}, registry, console);
    if (wants_help || words[0] == "--version") {
      print(console, wants_help ? overview() : "mrfcut " MRFCUT_VERSION "\n");
      return done;
    }
    const auto command = command_named(words[0]);
    help = "mrfcut " + words[0] + " --help";
    return run_command(*command, {words.begin() + 1, words.end()}, registry, console);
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
  // A limit on file sizes then fails the write, as a full disk does, rather than killing the program.
  std::signal(SIGXFSZ, SIG_IGN);
  detail::io::end_cleanly_on_signals();
  return run_program({argv + (argc > 0 ? 1 : 0), argv + argc}, registry,
                     {std::cout, std::cerr, isatty(STDERR_FILENO) != 0});
}

}  // namespace mrfcut::cli
