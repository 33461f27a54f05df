// Builds the tree from yaml-cpp's events, so that nesting and aliases meet their limits before they cost
// much.
#include "mrfcut/io/detail/yaml.hpp"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <sstream>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::size_t most_bytes = std::size_t{64} << 20;
constexpr std::size_t most_copied_bytes = std::size_t{64} << 20;
constexpr std::size_t deepest = 64;

[[noreturn]] void fail_at(int line, const std::string& cause) {
  throw InvalidInput(fmt::format("line {}: {}", line, cause));
}

class TreeBuilder final : public YAML::EventHandler {
 public:
  Yaml root;

  void OnDocumentStart(const YAML::Mark&) override {}
  void OnDocumentEnd() override { mark_templates(root); }
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add(node_at(mark, Yaml::Kind::null), anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    Yaml node = node_at(mark, Yaml::Kind::scalar);
    node.text = text;
    node.is_quoted = tag == "!" || tag == "tag:yaml.org,2002:str";
    add(std::move(node), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail_at(mark.line + 1, "an alias lies inside its own anchor");
    Yaml alias = copy_of(found->second);
    alias.anchor = -alias.anchor;
    add(std::move(alias), YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value) override {
    open(node_at(mark, Yaml::Kind::list), anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value) override {
    open(node_at(mark, Yaml::Kind::map), anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  static Yaml node_at(const YAML::Mark& mark, Yaml::Kind kind) { return {kind, mark.line + 1, {}, {}, {}}; }

  static void check_depth(const Yaml& node, std::size_t depth) {
    if (depth >= deepest) fail_at(node.line, fmt::format("the nesting is over the limit of {}", deepest));
  }

  /// Turns a map's keys and values, which came in turn, into named items.
  void pair_up(Yaml& map) {
    std::vector<Yaml> values;
    std::set<std::string> seen;
    Yaml* merged = nullptr;
    for (std::size_t i = 0; i + 1 < map.items.size(); i += 2) {
      const Yaml& key = map.items[i];
      if (!key.is_scalar()) fail_at(key.line, "bad YAML: a key is not a name, or a bracket is left open");
      if (!seen.insert(key.text).second) fail_at(key.line, "the key " + in_quotes(key.text) + " is repeated");
      Yaml& value = map.items[i + 1];
      value.key = key.text;
      value.line = key.line;
      if (key.text == "<<" && !key.is_quoted) {
        merged = &value;
      } else {
        values.push_back(std::move(value));
      }
    }
    if (merged != nullptr) merge(*merged, seen, values);
    map.items = std::move(values);
  }

  /// Adds the keys of one map or of a list of them. The first value of a key wins, and the map's own came
  /// first.
  void merge(Yaml& merged, std::set<std::string>& seen, std::vector<Yaml>& values) {
    for (Yaml& source : merged.is_list() ? std::span(merged.items) : std::span(&merged, 1)) {
      if (!source.is_map()) merged.fail("expected a map to merge, or a list of maps");
      if (source.anchor < 0) merged_anchors_.insert(-source.anchor);
      for (Yaml& item : source.items) {
        if (seen.insert(item.key).second) values.push_back(std::move(item));
      }
    }
  }

  void mark_templates(Yaml& node) const {
    for (Yaml& item : node.items) mark_templates(item);
    node.is_template =
        merged_anchors_.count(node.anchor) > 0 ||
        (node.is_map() && !node.items.empty() && std::ranges::all_of(node.items, &Yaml::is_template));
  }

  void charge_for(const Yaml& node, std::size_t depth) {
    check_depth(node, depth);
    copied_bytes_ += sizeof node + node.key.size() + node.text.size();
    if (copied_bytes_ > most_copied_bytes)
      fail_at(node.line, "the aliases expand beyond the limit of 64 MiB");
    for (const Yaml& item : node.items) charge_for(item, depth + 1);
  }

  Yaml copy_of(const Yaml& node) {
    charge_for(node, open_.size());
    return node;
  }

  void open(Yaml node, YAML::anchor_t anchor) {
    check_depth(node, open_.size());
    open_.emplace_back(std::move(node), anchor);
  }

  void close() {
    auto [node, anchor] = std::move(open_.back());
    open_.pop_back();
    if (node.is_map()) pair_up(node);
    add(std::move(node), anchor);
  }

  void add(Yaml node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      node.anchor = static_cast<int>(anchor);
      anchors_[anchor] = copy_of(node);
    }
    (open_.empty() ? root : open_.back().first.items.emplace_back()) = std::move(node);
  }

  std::vector<std::pair<Yaml, YAML::anchor_t>> open_;
  std::map<YAML::anchor_t, Yaml> anchors_;
  std::set<int> merged_anchors_;
  std::size_t copied_bytes_ = 0;
};

/// YAML forbids tabs in indentation, yet editors put them there. Each goes to the next stop of eight.
std::string without_leading_tabs(const std::string& text) {
  constexpr std::size_t tab_stop = 8;
  std::string result;
  std::size_t line_start = 0;
  bool indenting = true;
  for (const char letter : text) {
    if (letter == '\t' && indenting) {
      result.append(tab_stop - (result.size() - line_start) % tab_stop, ' ');
      continue;
    }
    result += letter;
    if (letter == '\n') line_start = result.size();
    indenting = letter == '\n' || (indenting && letter == ' ');
  }
  return result;
}

/// Shows the line of a syntax error, and names what the eye cannot see in it.
std::string about_line(const std::string& text, int index) {
  std::istringstream lines(text);
  std::string line;
  bool has_tab = false;  // In an earlier line too, which this one may then fail to line up with.
  for (int i = 0; i <= index; ++i) {
    if (!std::getline(lines, line)) return ", at the end of the file";
    has_tab = has_tab || line.find('\t') < line.find_first_not_of(" \t");
  }
  const bool has_no_break_space = text.find("\xc2\xa0") != std::string::npos;
  return ", in " + in_quotes(line) + (has_tab ? "; indent with spaces alone" : "") +
         (has_no_break_space ? "; the file has a no-break space, where YAML needs a plain one" : "");
}

/// The decimal spelling of a number that has no sign, if it has another. As in YAML 1.2, 010 is ten.
std::optional<std::string> respelled(std::string word) {
  if (word == ".inf" || word == ".Inf" || word == ".INF") return "inf";
  const int base = word.starts_with("0x") || word.starts_with("0X") ? 16
                   : word.starts_with("0o")                         ? 8
                   : word.starts_with("0b")                         ? 2
                                                                    : 10;
  if (base == 10) {
    // Only groups of three digits count, so that 2024_01 stays the name of a file.
    for (std::size_t at = word.find('_'); at != word.npos; at = word.find('_', at + 1)) {
      if (at == 0 || std::min(word.find_first_not_of("0123456789", at + 1), word.size()) != at + 4)
        return std::nullopt;
    }
    if (std::erase(word, '_') == 0 || !parse_real(word)) return std::nullopt;
    return word;
  }
  std::erase(word, '_');
  std::uint64_t value = 0;
  const auto parsed = std::from_chars(word.data() + 2, word.data() + word.size(), value, base);
  if (parsed.ec != std::errc{} || parsed.ptr != word.data() + word.size()) return std::nullopt;
  return std::to_string(value);
}

}  // namespace

Yaml read_yaml(InputFile& file) {
  const std::string text = plain_text(file.read_all(most_bytes));
  if (text.find('\0') != std::string::npos) throw InvalidInput("this is a binary file, not YAML");
  std::istringstream stream(without_leading_tabs(text));
  try {
    YAML::Parser parser(stream);
    TreeBuilder first;
    TreeBuilder second;
    if (parser.HandleNextDocument(first) && parser.HandleNextDocument(second) &&
        second.root.kind != Yaml::Kind::null) {
      second.root.fail("the file holds a second YAML document");
    }
    return std::move(first.root);
  } catch (const YAML::Exception& error) {
    fail_at(error.mark.line + 1, "bad YAML: " + printable(error.msg) + about_line(text, error.mark.line));
  }
}

const Yaml* Yaml::find(std::string_view name) const {
  const auto found = std::ranges::find(items, name, &Yaml::key);
  return found == items.end() || found->kind == Kind::null ? nullptr : &*found;
}

const Yaml& Yaml::at(std::string_view name) const {
  const Yaml* value = find(name);
  if (value == nullptr) fail(fmt::format("'{}' is missing", name));
  return *value;
}

void Yaml::allow_keys(const std::vector<std::string>& known) const {
  if (!is_map()) fail("expected keys with values, such as '" + known.front() + ": ...' (mind the space)");
  for (const Yaml& item : items) {
    if (!item.is_template && std::ranges::find(known, item.key) == known.end()) {
      fail_at(item.line, printable(unknown_name("key", item.key, known)));
    }
  }
}

void Yaml::respell_numbers() {
  for (Yaml& item : items) item.respell_numbers();
  if (!is_scalar() || is_quoted) return;
  const std::size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  if (const auto digits = respelled(text.substr(sign))) text = text.substr(0, sign) + *digits;
}

const std::string& Yaml::scalar() const {
  if (!is_scalar()) fail("expected a single value");
  return text;
}

std::int64_t Yaml::integer(std::int64_t lowest, std::int64_t highest) const {
  const auto value = parse_integer(scalar());
  if (!value || *value < lowest || *value > highest) {
    fail(fmt::format("expected a whole number from {} to {}, not {}", lowest, highest, in_quotes(text)));
  }
  return *value;
}

bool Yaml::boolean() const {
  const std::string word = lower_case(scalar());
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  fail("expected true or false, not " + in_quotes(text));
}

std::string Yaml::place() const {
  return fmt::format("line {}{}{}", line, key.empty() ? "" : ": ", printable(key));
}

void Yaml::fail(const std::string& cause) const { throw InvalidInput(place() + ": " + cause); }

}  // namespace mrfcut::detail::io
