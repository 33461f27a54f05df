#include "arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {
namespace {

template <class T>
void parse_integer(const std::string& text, T& value) {
  const auto number = detail::io::parse_integer(text);
  if (!number) throw UsageError("expected a whole number, not " + detail::io::in_quotes(text));
  if (!std::in_range<T>(*number)) throw UsageError(detail::io::in_quotes(text) + " is out of range");
  value = static_cast<T>(*number);
}

template <class T>
void parse_list(const std::string& text, std::vector<T>& values) {
  values.clear();
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    std::string item = text.substr(start, end - start);
    item.erase(0, item.find_first_not_of(' '));
    item.erase(item.find_last_not_of(' ') + 1);
    parse(item, values.emplace_back());
    start = end + 1;
  }
}

}  // namespace

void parse(const std::string& text, int& value) { parse_integer(text, value); }
void parse(const std::string& text, std::int64_t& value) { parse_integer(text, value); }
void parse(const std::string& text, std::uint64_t& value) { parse_integer(text, value); }
void parse(const std::string& text, std::string& value) { value = text; }
void parse(const std::string& text, std::vector<int>& values) { parse_list(text, values); }
void parse(const std::string& text, std::vector<double>& values) { parse_list(text, values); }

void parse(const std::string& text, double& value) {
  const auto number = detail::io::parse_real(text);
  if (!number || std::isnan(*number))
    throw UsageError("expected a number, not " + detail::io::in_quotes(text));
  value = *number;
}

void parse(const std::string& text, std::filesystem::path& value) {
  if (text.empty()) throw UsageError("the file name is empty");
  value = text;
}

std::size_t index_among(const std::string& text, const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, text);
  if (found == names.end()) throw UsageError(detail::unknown_name("value", text, names));
  return found - names.begin();
}

Argument& Argument::required() {
  is_required = true;
  return *this;
}

Argument& Argument::written() {
  is_output = true;
  return *this;
}

Argument& Argument::may_replace(std::string input) {
  replaceable_inputs.push_back(std::move(input));
  return *this;
}

Argument& Argument::at_least(double low) {
  lowest = low;
  return *this;
}

Argument& Argument::within(double low, double high) {
  highest = high;
  return at_least(low);
}

void Argument::take(const std::string& text) {
  if (const auto number = detail::io::parse_real(text); number && lowest) {
    if (*number < *lowest || *number > highest.value_or(*number)) {
      throw UsageError(highest ? fmt::format("must be from {} to {}, not {}", *lowest, *highest, text)
                               : fmt::format("must be {} or more, not {}", *lowest, text));
    }
  }
  try {
    store(text);
  } catch (const InvalidInput& error) {
    throw UsageError(error.what());
  }
  given = true;
  if (is_path) paths.emplace_back(text);
}

Argument& Arguments::custom(const std::string& names, const std::string& value_name, const std::string& help,
                            std::function<void(const std::string&)> store) {
  return all_.emplace_back(Argument{names, value_name, help, Argument::Takes::one, std::move(store), group_});
}

Argument& Arguments::flag(const std::string& names, bool& value, const std::string& help, bool when_given) {
  Argument& argument =
      custom(names, "", help, [&value, when_given](const std::string&) { value = when_given; });
  argument.takes = Argument::Takes::nothing;
  return argument;
}

Argument& Arguments::input(const std::string& name, std::filesystem::path& path, const std::string& help) {
  return option(name, "", path, help).required();
}

Argument& Arguments::inputs(const std::string& name, std::vector<std::filesystem::path>& paths,
                            const std::string& help) {
  return repeated(name, "", paths, help).required();
}

Argument& Arguments::output(const std::string& value_name, std::filesystem::path& path,
                            const std::string& help) {
  return option("-o,--output", value_name, path, help).required().written();
}

}  // namespace mrfcut::cli
