// Takes any line ends, spacing and case, a byte order mark, and comments from '#' on. The four settings come
// before the terms, in any order.
#include <fmt/format.h>

#include <cerrno>
#include <charconv>
#include <fstream>
#include <optional>
#include <system_error>

#include "mrfcut/support/errors.hpp"
#include "qpbo/file.hpp"

namespace mrfcut::compat::qpbo {
namespace {

using Words = std::vector<std::string_view>;

/// Enough of a word for a message.
std::string quoted(std::string_view word) {
  std::string text(word.substr(0, 40));
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' ' || letter > '~'; }, '?');
  return "'" + text + "'";
}

/// An equals sign is a word of its own.
void split(std::string_view line, Words& words) {
  words.clear();
  line = line.substr(0, line.find('#'));
  for (std::size_t start = 0;
       (start = line.find_first_not_of(" \t\f\x1a", start)) != std::string_view::npos;) {
    const std::size_t end = line[start] == '=' ? start + 1 : line.find_first_of(" \t\f\x1a=", start);
    words.push_back(line.substr(start, end - start));
    start = end;
  }
}

double number_in(std::string_view word) {
  const std::size_t sign = word.starts_with('+') && !word.starts_with("+-") ? 1 : 0;
  double number = 0;
  const auto [end, error] = std::from_chars(word.data() + sign, word.data() + word.size(), number);
  if (error != std::errc() || end != word.data() + word.size()) {
    throw InvalidInput(fmt::format(
        "{} is no number{}", quoted(word),
        word.find(',') != std::string_view::npos ? "; write it without commas, as in 1234.5" : ""));
  }
  return number;
}

int integer_in(std::string_view word, int lowest, int highest, const char* meaning) {
  const double number = number_in(word);
  if (number != std::trunc(number) || number < lowest || number > highest)
    throw InvalidInput(fmt::format("{} must be a whole number from {} to {}, not {}", meaning, lowest,
                                   highest, quoted(word)));
  return static_cast<int>(number);
}

template <class REAL>
REAL cost_in(std::string_view word) {
  if constexpr (std::is_integral_v<REAL>) {
    return integer_in(word, std::numeric_limits<int>::min(), std::numeric_limits<int>::max(), "a cost");
  } else {
    const double number = number_in(word);
    // The shortest text for the largest float is a little above it, so the test comes after the rounding.
    const auto cost = static_cast<REAL>(number);
    if (!is_cost(cost) || std::isinf(cost) != std::isinf(number))
      throw InvalidInput(fmt::format("{} is no cost of type {}", quoted(word), type_name<REAL>));
    return cost;
  }
}

template <class REAL>
class Reader {
 public:
  void read(const Words& words) {
    if (words.empty()) return;
    if (words.size() == 3 && words[1] == "=") return read_setting(words[0], words[2]);
    if (words[0] != "n" && words[0] != "e")
      throw InvalidInput(
          fmt::format("a line is NAME=VALUE or starts with n or e, not with {}", quoted(words[0])));
    require_settings();
    const std::size_t numbers = words[0] == "n" ? 3 : 6;
    if (words.size() != numbers + 1)
      throw InvalidInput(
          fmt::format("{} takes {} numbers, not {}", quoted(words[0]), numbers, words.size() - 1));
    const auto node = [&](int word) { return integer_in(words[word], 0, nodes_.value() - 1, "a node"); };
    const auto cost = [&](int word) { return cost_in<REAL>(words[word]); };
    if (words[0] == "n") {
      unaries_.push_back({node(1), {widened(cost(2)), widened(cost(3))}});
      return;
    }
    if (node(1) == node(2)) throw InvalidInput(fmt::format("an edge cannot join node {} to itself", node(1)));
    terms_.energy.pairs.push_back({node(1), node(2), widened<REAL>({cost(3), cost(4), cost(5), cost(6)})});
  }

  Terms<Sum<REAL>> finish() {
    require_settings();
    if (terms_.edge_count() != edges_)
      throw InvalidInput(fmt::format("it says edges={}, but has {}", edges_.value(), terms_.edge_count()));
    terms_.resize(nodes_.value());
    for (const auto& [node, costs] : unaries_) terms_.add_unary(node, costs);
    return std::move(terms_);
  }

 private:
  void read_setting(std::string_view name, std::string_view value) {
    const auto set = [&](auto& setting, auto content) {
      if (setting) throw InvalidInput(fmt::format("{} is set twice", name));
      setting = content;
    };
    if (name == "nodes") return set(nodes_, integer_in(value, 0, most_nodes, "nodes"));
    if (name == "edges") return set(edges_, integer_in(value, 0, most_edges, "edges"));
    if (name == "labels") {
      if (number_in(value) != 2) throw InvalidInput(fmt::format("labels must be 2, not {}", quoted(value)));
      return set(has_labels_, true);
    }
    if (name != "type")
      throw InvalidInput(fmt::format("{} is none of nodes, edges, labels and type", quoted(name)));
    if (value != type_name<REAL>)
      throw InvalidInput(
          fmt::format("the file has type {}, but this problem has '{}'", quoted(value), type_name<REAL>));
    set(has_type_, true);
  }

  void require_settings() const {
    const char* const missing = !nodes_        ? "nodes"
                                : !edges_      ? "edges"
                                : !has_labels_ ? "labels"
                                : !has_type_   ? "type"
                                               : nullptr;
    if (missing != nullptr)
      throw InvalidInput(fmt::format("a line {}=... must come before the terms", missing));
  }

  std::optional<int> nodes_;
  std::optional<int> edges_;
  bool has_labels_ = false;
  bool has_type_ = false;
  std::vector<std::pair<int, std::array<Sum<REAL>, 2>>> unaries_;  // Nodes get memory only in a sound file.
  Terms<Sum<REAL>> terms_;
};

}  // namespace

template <class REAL>
std::string load(const char* path, Terms<Sum<REAL>>& terms) {
  if (path == nullptr) return "the file name is NULL";
  std::ifstream file(path, std::ios::binary);
  Reader<REAL> reader;
  Words words;
  std::size_t line = 0;
  try {
    for (std::string text; std::getline(file, text);) {
      if (line == 0 && text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
      if (text.find('\0') != std::string::npos || text.starts_with("\xFF\xFE"))
        return fmt::format("{}: this is not plain text; save it as ASCII or UTF-8", path);
      for (char& letter : text)
        letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
      for (std::size_t start = 0; start == 0 || start < text.size();) {
        const std::size_t end = std::min(text.find('\r', start), text.size());
        ++line;
        split(std::string_view(text).substr(start, end - start), words);
        reader.read(words);
        start = end + 1;
      }
    }
    if (!file.eof()) return fmt::format("{}: {}", path, std::generic_category().message(errno));
    line = 0;
    terms = reader.finish();
    return "";
  } catch (const InvalidInput& error) {
    return fmt::format("{}{}: {}", path, line > 0 ? fmt::format(", line {}", line) : "", error.what());
  } catch (const std::bad_alloc&) {
    return fmt::format("{}: there is not enough memory for its nodes and edges", path);
  }
}

template std::string load<int>(const char*, Terms<std::int64_t>&);
template std::string load<float>(const char*, Terms<double>&);
template std::string load<double>(const char*, Terms<double>&);

}  // namespace mrfcut::compat::qpbo
