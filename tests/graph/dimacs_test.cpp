#include "mrfcut/graph/dimacs.hpp"

#include <doctest/doctest.h>

#include <sstream>

#include "mrfcut/graph/detail/dimacs_text.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

const std::string head = "p max 3 2\nn 1 s\nn 3 t\n";
const std::string clean = head + "a 1 2 7\na 2 3 5000000000\n";

AnyFlowProblem read(const std::string& text) {
  std::istringstream input(text);
  return read_dimacs(input, "net.max");
}

template <class Number>
std::string written(const FlowProblem<Number>& problem) {
  std::ostringstream output;
  write_dimacs(output, problem);
  return output.str();
}

std::string rewritten(const std::string& text) {
  return std::visit([](const auto& problem) { return written(problem); }, read(text));
}

std::string refusal(const std::string& text) {
  try {
    read(text);
  } catch (const InvalidInput& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace

TEST_CASE("DIMACS reads the same however it was saved") {
  for (const char* text : {
           "p max 3 2\r\nn 1 s\r\nn 3 t\r\na 1 2 7\r\na 2 3 5000000000\r\n\x1A",
           "p max 3 2\rn 1 s\rn 3 t\ra 1 2 7\ra 2 3 5000000000",
           "\xEF\xBB\xBFp\tmax\t3\t2\n\n  n 3 t \nn\xC2\xA0 1 s\n\t\na 1 2 7\na 2 3 5000000000\n\n\n",
           "c title\nP MAX 3 2\n# note\nN 1 S\nN 3 T\nc\nA 1 2 +7 c first\na 2 3 5000000000 # last\ncomment",
           "p max 3 2\na 1 2 7.0\na 2 3 5e9\nn 1 s\nn 3 t\n",
       }) {
    CHECK(rewritten(text) == clean);
  }
}

TEST_CASE("DIMACS keeps every bit of a capacity") {
  const auto whole = std::get<0>(read(head + "a 1 2 9223372036854775806\na 2 3 inf\n"));
  CHECK(whole.arcs[0].capacity == infinity<std::int64_t> - 1);
  CHECK(whole.arcs[1].capacity == infinity<std::int64_t>);

  const auto real = std::get<1>(read(head + "a 1 2 9223372036854775807\na 2 3 0.1\n"));
  CHECK(real.arcs[0].capacity == infinity<double>);
  CHECK(real.arcs[1].capacity == 0.1);

  for (const double capacity : {1.0 / 3, 1e-310, 1.7e308, 0x1p62}) {
    const FlowProblem<double> problem{2, 0, 1, {{0, 1, capacity}, {0, 1, infinity<double>}}};
    const auto again = std::get<1>(read(written(problem)));
    CHECK(again.arcs[0].capacity == capacity);
    CHECK(again.arcs[1].capacity == infinity<double>);
  }
}

TEST_CASE("a long DIMACS file reads back as written, with its lines counted right") {
  test::Random random(1);
  FlowProblem<std::int64_t> problem{1000, 5, 2, {}};
  for (int arc = 0; arc < 30000; ++arc) {
    problem.arcs.push_back({random.between(0, 999), random.between(0, 999), random.between(0, 99)});
  }
  std::string windows;
  for (const char letter : written(problem)) windows += letter == '\n' ? "\r\n" : std::string(1, letter);
  CHECK((rewritten(windows) == written(problem)));
  CHECK(refusal(windows + "x").starts_with("net.max: line 30004: "));
}

TEST_CASE("bad DIMACS is refused with the line and the cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "the file is empty"},
      {"c nothing\n", "there is no line 'p max NODES ARCS'"},
      {"a 1 2 3\n", "line 1: the line 'p max NODES ARCS' must come first"},
      {"p min 3 2\n", "line 1: the problem must be 'max', but found 'min'"},
      {"\xFF\xFEp", "line 1: this is UTF-16"},
      {"p max 99999999999 1\n", "line 1: expected a number of nodes"},
      {"p max 1000000000 1\n", "line 1: 1000000000 nodes are too many for 1 arcs"},
      {"p max 1000000000 2000000000\nn 1 s\nn 2 t\na 1 2 3\n", "the 'p' line promises 2000000000 arcs"},
      {"p max 2 0\nn 1 s\n", "there is no sink"},
      {"p max 2 0\nn 1 t\n", "there is no source"},
      {"p max 2 0\nn 1 s\nn 1 t\n", "line 3: node 1 is both the source and the sink"},
      {head + "n 2 s\n", "line 4: there is a second source"},
      {head + "p max 3 2\n", "line 4: there is a second 'p' line"},
      {head + "a 0 2 1\n", "line 4: expected a node from 1 to 3, but found '0'"},
      {head + "a 1 4 1\n", "line 4: expected a node from 1 to 3, but found '4'"},
      {head + "a 1 2", "line 4: expected a capacity, but found the end of the line"},
      {head + "a 1 2 -1\n", "line 4: the capacity '-1' is negative"},
      {head + "a 1 2 nan\n", "line 4: expected a capacity, but found 'nan'"},
      {head + "a 1 2 1,5\n", "line 4: expected a capacity, but found '1,5'"},
      {head + "a 1 2 1 000\n", "line 4: unexpected '000' at the end"},
      {head + "a 1 2 9223372036854775808\n", "line 4: the capacity '9223372036854775808' exceeds 64 bits"},
      {head + "\x1B[2J\n", "line 4: a line starts with c, p, n or a, not with '\\x1B[2J'"},
      {clean + "a 1 3 1\n", "line 6: there are more arcs than the 2 of the 'p' line"},
      {std::string(3 << 20, 'a'), "line 1: the line is longer than 1 MiB"},
  };
  for (const auto& [text, cause] : cases) {
    const std::string expected = "net.max: " + cause;
    CHECK(refusal(text).substr(0, expected.size()) == expected);
  }
}

TEST_CASE("a network is written with its terminals last") {
  Network<int> network(2);
  network.add_terminals(0, 4, 1);
  network.add_terminals(1, 0, infinity<int>);
  network.add_edge(0, 1, 2, 3);
  CHECK(written(to_problem(network)) ==
        "p max 4 5\nn 3 s\nn 4 t\na 3 1 4\na 1 4 1\na 2 4 9223372036854775807\na 1 2 2\na 2 1 3\n");
}

TEST_CASE("a residual grid is written by its sites") {
  const auto layout = std::make_shared<detail::TileLayout>(Grid({2, 2}));
  const detail::GridStorage<std::int16_t> storage(layout);
  storage.view().excess(layout->node(1)) = 4;
  storage.view().excess(layout->node(3)) = -6;
  storage.view().residual(layout->node(1), 2) = 5;
  CHECK(detail::dimacs_text(storage.view()) == "p max 6 3\nn 5 s\nn 6 t\na 5 2 4\na 2 4 5\na 4 6 6\n");
}

TEST_CASE("a malformed problem makes no network") {
  using Problem = FlowProblem<std::int64_t>;
  CHECK_THROWS_AS(to_network(Problem{2, 0, 0, {}}), InvalidInput);
  CHECK_THROWS_AS(to_network(Problem{2, 0, 1, {{0, 2, 1}}}), InvalidInput);
  CHECK_THROWS_AS(to_network(Problem{2, 0, 1, {{0, 1, -1}}}), InvalidInput);
}

}  // namespace mrfcut
