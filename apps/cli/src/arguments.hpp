// What a command accepts, as plain data: the command line and the configuration file both fill it in.
#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace mrfcut::cli {

/// A mistake in the command line itself, which exits with status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Each throws UsageError for text that does not spell its type. A double is never NaN.
void parse(const std::string& text, int& value);
void parse(const std::string& text, std::int64_t& value);
void parse(const std::string& text, std::uint64_t& value);
void parse(const std::string& text, double& value);
void parse(const std::string& text, std::string& value);
void parse(const std::string& text, std::filesystem::path& value);
/// Numbers with commas between them, such as "10,20".
void parse(const std::string& text, std::vector<int>& values);
void parse(const std::string& text, std::vector<double>& values);

template <class T>
void parse(const std::string& text, std::optional<T>& value) {
  parse(text, value.emplace());
}

/// The place of `text` in `names`. Throws UsageError, with the nearest name.
std::size_t index_among(const std::string& text, const std::vector<std::string>& names);

struct Argument {
  enum class Takes { nothing, one, many };

  std::string names;  ///< "-o,--output", or a positional argument's name in capitals.
  std::string value_name;
  std::string help;
  Takes takes = Takes::one;
  std::function<void(const std::string&)> store;
  std::string group = "Options";
  bool is_path = false;
  bool is_required = false;
  std::optional<double> lowest = {};
  std::optional<double> highest = {};
  bool given = false;  ///< On the command line or in the configuration file.
  bool is_output = false;
  std::vector<std::string> replaceable_inputs = {};
  bool may_name_frame = false;                    ///< Whether a path may follow "FRAME=".
  std::vector<std::filesystem::path> paths = {};  ///< Those that were given.

  Argument& required();
  /// Marks a path as an output: all others count as inputs, which no output may replace.
  Argument& written();
  /// Lets an output replace the file of this argument, which is of the same kind.
  Argument& may_replace(std::string input);
  Argument& at_least(double low);
  Argument& within(double low, double high);

  bool is_positional() const { return !names.starts_with('-'); }
  /// "--output" for "-o,--output".
  std::string name() const { return names.substr(names.rfind(',') + 1); }
  /// Checks and stores one value. Throws UsageError, which leaves the naming of the argument to the caller.
  void take(const std::string& text);
};

/// The variables must outlive the parsing. Their values before it are the defaults: say them in the help.
class Arguments {
 public:
  /// An option with one value, of any type that parse() takes. A name without dashes makes it positional.
  template <class T>
  Argument& option(const std::string& names, const std::string& value_name, T& value,
                   const std::string& help) {
    Argument& argument =
        custom(names, value_name, help, [&value](const std::string& text) { parse(text, value); });
    argument.is_path =
        std::is_same_v<T, std::filesystem::path> || std::is_same_v<T, std::optional<std::filesystem::path>>;
    return argument;
  }

  /// An option that may be repeated, and adds an item each time.
  template <class T>
  Argument& repeated(const std::string& names, const std::string& value_name, std::vector<T>& values,
                     const std::string& help) {
    Argument& argument = custom(names, value_name, help,
                                [&values](const std::string& text) { parse(text, values.emplace_back()); });
    argument.takes = Argument::Takes::many;
    argument.is_path = std::is_same_v<T, std::filesystem::path>;
    return argument;
  }

  /// An option whose value is one of a few names.
  template <class T>
  Argument& choice(const std::string& names, T& value, const std::vector<std::pair<std::string, T>>& choices,
                   const std::string& help) {
    std::vector<std::string> known;
    std::string shown;
    for (const auto& entry : choices) shown += (shown.empty() ? "" : "|") + known.emplace_back(entry.first);
    return custom(names, shown, help, [&value, choices, known](const std::string& text) {
      value = choices[index_among(text, known)].second;
    });
  }

  /// An option without a value, which sets `value` to `when_given`.
  Argument& flag(const std::string& names, bool& value, const std::string& help, bool when_given = true);
  /// An option whose `store` throws UsageError or InvalidInput for a bad value.
  Argument& custom(const std::string& names, const std::string& value_name, const std::string& help,
                   std::function<void(const std::string&)> store);

  /// A required positional file, or all the remaining ones.
  Argument& input(const std::string& name, std::filesystem::path& path, const std::string& help);
  Argument& inputs(const std::string& name, std::vector<std::filesystem::path>& paths,
                   const std::string& help);
  /// A required -o, --output.
  Argument& output(const std::string& value_name, std::filesystem::path& path, const std::string& help);

  /// The heading in --help of the arguments that follow.
  void begin_group(std::string heading) { group_ = std::move(heading); }
  std::deque<Argument>& all() { return all_; }

 private:
  std::deque<Argument> all_;
  std::string group_ = "Options";
};

}  // namespace mrfcut::cli
