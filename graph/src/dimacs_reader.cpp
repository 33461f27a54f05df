// The DIMACS max-flow format: "p max NODES ARCS", "n NODE s", "n NODE t", and "a FROM TO CAPACITY" for each
// arc, with nodes counted from 1. Memory grows with what the file holds, not with what it claims.
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <istream>
#include <optional>
#include <string>
#include <utility>

#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut {
namespace {

constexpr std::size_t longest_line = std::size_t{1} << 20;
constexpr std::int64_t most_nodes = (1 << 30) - 1;
constexpr std::int64_t most_arcs = infinity<std::int32_t>;
/// Nodes that no arc touches take memory but no room in the file, so a few bytes could claim gigabytes.
constexpr std::int64_t most_unused_nodes = 1 << 24;
constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr std::string_view no_break_space = "\xC2\xA0";
constexpr char dos_end_of_file = '\x1A';

char lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

bool equals(std::string_view word, std::string_view lower_case) {
  return std::ranges::equal(word, lower_case, {}, lower);
}

/// The start of a word, safe to print.
std::string quoted(std::string_view word) {
  constexpr std::size_t longest_shown = 30;
  if (word.empty()) return "the end of the line";
  std::string text = "'";
  for (const char letter : word.substr(0, longest_shown)) {
    text += letter >= ' ' && letter <= '~' ? std::string(1, letter)
                                           : fmt::format("\\x{:02X}", static_cast<unsigned char>(letter));
  }
  return text + (word.size() > longest_shown ? "...'" : "'");
}

template <class Number>
std::errc parse(std::string_view word, Number& value) {
  if (word.starts_with('+')) word.remove_prefix(1);
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? error : std::errc::invalid_argument;
}

class Reader {
 public:
  explicit Reader(std::string_view name) : name_(name) {}

  AnyFlowProblem read(std::istream& input) {
    std::string text;
    for (bool more = true; more;) {
      constexpr std::size_t chunk = std::size_t{1} << 16;
      const std::size_t held = text.size();
      text.resize(held + chunk);
      text.resize(held + input.rdbuf()->sgetn(text.data() + held, chunk));
      more = text.size() > held;
      if (!more && !text.empty()) text += '\n';
      text.erase(0, read_lines(text, held));
      if (text.size() > longest_line) fail("the line is longer than 1 MiB, so this is no DIMACS file");
    }
    return finish();
  }

 private:
  /// Returns the length of the whole lines. They end in LF, CRLF or CR, and none ends before `searched`.
  std::size_t read_lines(std::string_view text, std::size_t searched) {
    std::size_t start = 0;
    for (std::size_t end = searched; end < text.size(); ++end) {
      if (text[end] != '\n' && text[end] != '\r') continue;
      const bool ends_crlf = after_return_ && end == start && text[end] == '\n';
      after_return_ = text[end] == '\r';
      if (!ends_crlf) {
        rest_ = text.substr(start, end - start);
        read_line();
        ++line_;
      }
      start = end + 1;
    }
    return start;
  }

  void read_line() {
    if (line_ == 1 && (rest_.starts_with("\xFF\xFE") || rest_.starts_with("\xFE\xFF") ||
                       rest_.substr(0, 2).find('\0') != std::string_view::npos)) {
      fail("this is UTF-16 or binary data: save it as ASCII or UTF-8");
    }
    if (rest_.starts_with(byte_order_mark)) rest_.remove_prefix(byte_order_mark.size());
    const std::string_view kind = word();
    if (equals(kind, "a")) {
      read_arc();
    } else if (equals(kind, "n")) {
      read_terminal();
    } else if (equals(kind, "p")) {
      read_problem();
    } else if (is_comment(kind) || lower(kind[0]) == 'c') {
      return;
    } else {
      fail(fmt::format("a line starts with c, p, n or a, not with {}", quoted(kind)));
    }
    const std::string_view extra = word();
    if (!is_comment(extra) && !equals(extra, "c"))
      fail(fmt::format("unexpected {} at the end", quoted(extra)));
  }

  static bool is_comment(std::string_view word) {
    return word.empty() || word[0] == '#' || word[0] == '%' || word[0] == dos_end_of_file;
  }

  std::size_t space_at(std::size_t index) const {
    const char letter = rest_[index];
    if (letter == ' ' || letter == '\t' || letter == '\f') return 1;
    return letter == no_break_space[0] && rest_.substr(index).starts_with(no_break_space) ? 2 : 0;
  }

  std::string_view word() {
    std::size_t begin = 0;
    while (begin < rest_.size() && space_at(begin) > 0) begin += space_at(begin);
    std::size_t end = begin;
    while (end < rest_.size() && space_at(end) == 0) ++end;
    const std::string_view found(rest_.data() + begin, end - begin);
    rest_.remove_prefix(end);
    return found;
  }

  std::int64_t whole_number(const char* what, std::int64_t low, std::int64_t high) {
    const std::string_view text = word();
    std::int64_t value = 0;
    if (parse(text, value) != std::errc() || value < low || value > high) {
      fail(fmt::format("expected {} from {} to {}, but found {}", what, low, high, quoted(text)));
    }
    return value;
  }

  Node node() {
    if (!claimed_arcs_) fail("the line 'p max NODES ARCS' must come first");
    return static_cast<Node>(whole_number("a node", 1, node_count_) - 1);
  }

  void read_problem() {
    if (claimed_arcs_) fail("there is a second 'p' line");
    const std::string_view kind = word();
    if (!equals(kind, "max")) fail(fmt::format("the problem must be 'max', but found {}", quoted(kind)));
    node_count_ = static_cast<Node>(whole_number("a number of nodes", 2, most_nodes));
    claimed_arcs_ = whole_number("a number of arcs", 0, most_arcs);
    if (node_count_ > 2 * *claimed_arcs_ + most_unused_nodes) {
      fail(fmt::format("{} nodes are too many for {} arcs: at most {} nodes may be without an arc",
                       node_count_, *claimed_arcs_, most_unused_nodes));
    }
  }

  void read_terminal() {
    const Node terminal = node();
    const std::string_view kind = word();
    if (!equals(kind, "s") && !equals(kind, "t"))
      fail(fmt::format("expected s or t, but found {}", quoted(kind)));
    std::optional<Node>& known = equals(kind, "s") ? source_ : sink_;
    if (known) fail(equals(kind, "s") ? "there is a second source" : "there is a second sink");
    known = terminal;
    if (source_ == sink_) fail(fmt::format("node {} is both the source and the sink", terminal + 1));
  }

  void read_arc() {
    const Node from = node();
    const Node to = node();
    if (++arc_count_ > claimed_arcs_) {
      fail(fmt::format("there are more arcs than the {} of the 'p' line", arc_count_ - 1));
    }
    const std::string_view text = word();
    std::int64_t whole = 0;
    const std::errc error = parse(text, whole);
    if (error == std::errc::result_out_of_range)
      fail(fmt::format("the capacity {} exceeds 64 bits", quoted(text)));
    double real = 0;
    if (error != std::errc() && (parse(text, real) != std::errc() || std::isnan(real))) {
      fail(fmt::format("expected a capacity, but found {}", quoted(text)));
    }
    if (whole < 0 || real < 0) fail(fmt::format("the capacity {} is negative", quoted(text)));
    if (error != std::errc()) {
      if (!std::isinf(real) && (real != std::floor(real) || real >= 0x1p53)) return add_real(from, to, real);
      whole = std::isinf(real) ? infinity<std::int64_t> : static_cast<std::int64_t>(real);
    }
    if (reals_.empty()) {
      append(wholes_, {from, to, whole});
    } else {
      append(reals_, {from, to, as_real(whole)});
    }
  }

  static double as_real(std::int64_t whole) {
    return whole == infinity<std::int64_t> ? infinity<double> : static_cast<double>(whole);
  }

  void add_real(Node from, Node to, double capacity) {
    for (const auto& arc : std::exchange(wholes_, {}))
      append(reals_, {arc.from, arc.to, as_real(arc.capacity)});
    append(reals_, {from, to, capacity});
  }

  template <class Arc>
  void append(std::vector<Arc>& arcs, Arc arc) const {
    if (arcs.size() == arcs.capacity()) {
      const auto room = std::min<std::size_t>(claimed_arcs_.value_or(0), 4 * arcs.size() + (1 << 20));
      detail::require_memory(static_cast<double>((arcs.size() + room) * sizeof(Arc)), name_.c_str());
      arcs.reserve(room);
    }
    arcs.push_back(arc);
  }

  AnyFlowProblem finish() {
    if (!claimed_arcs_) refuse(line_ == 1 ? "the file is empty" : "there is no line 'p max NODES ARCS'");
    if (arc_count_ < *claimed_arcs_) {
      refuse(fmt::format("the 'p' line promises {} arcs, but the file ends after {}: is it cut off?",
                         *claimed_arcs_, arc_count_));
    }
    if (!source_) refuse("there is no source: it needs a line 'n NODE s'");
    if (!sink_) refuse("there is no sink: it needs a line 'n NODE t'");
    if (reals_.empty()) return FlowProblem<std::int64_t>{node_count_, *source_, *sink_, std::move(wholes_)};
    return FlowProblem<double>{node_count_, *source_, *sink_, std::move(reals_)};
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InvalidInput(fmt::format("{}: {}", name_, cause));
  }
  [[noreturn]] void fail(const std::string& cause) const { refuse(fmt::format("line {}: {}", line_, cause)); }

  std::string name_;
  std::int64_t line_ = 1;
  bool after_return_ = false;
  std::string_view rest_;  // Of the line.
  Node node_count_ = 0;
  std::optional<std::int64_t> claimed_arcs_;
  std::int64_t arc_count_ = 0;
  std::optional<Node> source_;
  std::optional<Node> sink_;
  std::vector<FlowProblem<std::int64_t>::Arc> wholes_;
  std::vector<FlowProblem<double>::Arc> reals_;
};

}  // namespace

AnyFlowProblem read_dimacs(std::istream& input, std::string_view name) {
  if (!input) throw InvalidInput(fmt::format("{}: cannot be read", name));
  return Reader(name).read(input);
}

}  // namespace mrfcut
