// The one file that includes CLI11.
#include "parser.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "mrfcut/support/detail/names.hpp"

namespace mrfcut::cli {
namespace {

constexpr std::size_t help_column = 30;

class HelpFormat final : public CLI::Formatter {
  std::string make_option_opts(const CLI::Option* option) const override {
    return " " + option->get_option_text();
  }
  std::string make_option_usage(const CLI::Option* option) const override {
    return option->get_name() + (option->get_expected_max() > 1 ? "..." : "");
  }
};

CLI::Option* add_to(CLI::App& app, const Argument& argument) {
  CLI::Option* option = argument.takes == Argument::Takes::nothing
                            ? app.add_flag(argument.names, argument.help)->disable_flag_override()
                            : app.add_option(argument.names, CLI::callback_t(), argument.help);
  const bool many = argument.takes == Argument::Takes::many;
  option->multi_option_policy(many ? CLI::MultiOptionPolicy::TakeAll : CLI::MultiOptionPolicy::TakeLast);
  if (many && argument.is_positional()) option->expected(1, -1)->allow_extra_args();
  const bool marked = argument.is_required && !argument.is_positional();
  return option->option_text(argument.value_name + (marked ? " (required)" : ""))->group(argument.group);
}

void refuse_extras(const CLI::App& app, Arguments& arguments) {
  std::vector<std::string> known;
  for (const Argument& argument : arguments.all()) {
    if (!argument.is_positional()) known.push_back(argument.name());
  }
  for (const std::string& word : app.remaining()) {
    if (word == "--") continue;
    if (!word.starts_with('-')) throw UsageError("unexpected argument '" + word + "'");
    throw UsageError(detail::unknown_name("option", word.substr(0, word.find('=')), known));
  }
}

void store(const CLI::Option& option, Argument& argument) {
  std::vector<std::string> values = option.results();
  // As in most programs, the last of a repeated option counts.
  if (argument.takes != Argument::Takes::many && values.size() > 1) values = {values.back()};
  try {
    for (const std::string& value : values) argument.take(value);
  } catch (const UsageError& error) {
    throw UsageError(argument.name() + ": " + error.what());
  }
}

}  // namespace

std::optional<std::string> parse_command_line(const Command::About& about, Arguments& arguments,
                                              const std::vector<std::string>& words) {
  CLI::App app(about.purpose, about.program + " " + about.name);
  app.formatter(std::make_shared<HelpFormat>())->allow_extras();
  app.get_formatter()->column_width(help_column);
  std::vector<const CLI::Option*> options;
  for (const Argument& argument : arguments.all()) options.push_back(add_to(app, argument));

  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::CallForHelp&) {
    // Not as a footer, whose lines newer versions of CLI11 would break afresh.
    std::string help = app.help();
    help.erase(help.find_last_not_of('\n') + 1);
    return help + "\n\nExample:\n  " + CLI::detail::find_and_replace(about.example, "\n", "\n  ") + "\n";
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  refuse_extras(app, arguments);
  for (std::size_t i = 0; i < options.size(); ++i) store(*options[i], arguments.all()[i]);
  return std::nullopt;
}

}  // namespace mrfcut::cli
