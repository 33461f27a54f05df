#include <doctest/doctest.h>
#include <unistd.h>

#include <array>
#include <map>

#include "invoke.hpp"
#include "support/data.hpp"

namespace mrfcut::test {
namespace {

/// Both {1, 2} and {1, 2, 3} are minimum cuts.
const std::string network =
    "p max 4 4\nn 1 s\nn 4 t\na 1 2 9000000000\na 2 3 5000000000\na 2 4 1\na 3 4 5000000000\n";

bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

class Idle : public Solver {
  void solve(AnyResidualGraph, Monitor&) const override {}
};

}  // namespace

TEST_CASE("maxflow writes the cut and the flows") {
  const Folder folder;
  const std::string file = folder.write("réseau.MAX.gz", network);
  const Outcome run =
      invoke({"maxflow", file, "--verify", "--json", "--cut", folder / "cut", "--flows", folder / "flows"});
  CHECK(run.status == 0);
  for (const char* field : {R"("flow":5000000001,)", R"("optimal":true)", R"("stop":"converged")",
                            R"("verified":true)", R"("lower_bound":5000000001,)", R"("seconds":)"}) {
    CHECK_MESSAGE(has(run.out, field), run.out);
  }
  CHECK(folder.read("cut") == "1\n2\n");
  CHECK(folder.read("flows") ==
        "s 5000000001\nf 1 2 5000000001\nf 2 3 5000000000\nf 2 4 1\nf 3 4 5000000000\n");
  CHECK(invoke({"maxflow", file, "-q", "--largest", "--cut", folder / "cut"}).out == "");
  CHECK(folder.read("cut") == "1\n2\n3\n");
}

TEST_CASE("maxflow reads standard input") {
  const std::string text = "p max 2 2\nn 1 s\nn 2 t\na 1 2 0.5\na 1 2 2\n";
  std::array<int, 2> ends{};
  REQUIRE(pipe(ends.data()) == 0);
  REQUIRE(write(ends[1], text.data(), text.size()) == std::ssize(text));
  close(ends[1]);
  const int saved = dup(STDIN_FILENO);
  dup2(ends[0], STDIN_FILENO);
  const Outcome run = invoke({"maxflow", "-", "--json"});
  dup2(saved, STDIN_FILENO);
  close(saved);
  close(ends[0]);
  CHECK(has(run.out, R"("flow":2.5,)"));
}

TEST_CASE("maxflow compares all solvers, a user's too") {
  const Folder folder;
  const std::string file = folder.write("a.max", network);
  Registry registry;
  registry.add("mine", registry.find("dinic"));
  const Outcome run = invoke({"maxflow", file, "--solver", "all", "--json"}, registry);
  CHECK(has(run.out, R"({"solver":"mine","flow":5000000001,)"));
  CHECK(has(run.out, R"({"solver":"planar","refused":)"));

  const Outcome wrong =
      invoke({"maxflow", file, "--solver", "all"}, registry.add("idle", std::make_shared<Idle>()));
  CHECK(wrong.status == 1);
  CHECK(has(wrong.err, "the solver 'idle' returned while a path still leads"));
}

TEST_CASE("maxflow fails with the cause, and writes nothing") {
  const Folder folder;
  const std::string file = folder.write("a.max", network + "a 1\n");
  const Outcome bad = invoke({"maxflow", file, "--cut", folder / "cut"});
  CHECK(bad.status == 1);
  CHECK(has(bad.err, "a.max: line 8: expected a node"));
  CHECK(has(invoke({"maxflow", file, "--flows", folder / "no/flows"}).err, "no/flows"));
  CHECK(invoke({"maxflow", file, "--flows", folder / "cut", "--cut", folder / "cut"}).status == 2);

  folder.write("a.max", "p max 2 1\nn 1 s\nn 2 t\na 1 2 inf\n");
  const Outcome unbounded = invoke({"maxflow", file, "--json", "--cut", folder / "cut"});
  CHECK(unbounded.status == 3);
  CHECK(has(unbounded.out, R"("flow":null,)"));
  CHECK(!std::filesystem::exists(folder / "cut"));
}

TEST_CASE("every solver finds the known flows of the DIMACS files") {
  const std::map<std::string, int> known{
      {"boost-max_flow.max", 13},          {"boost-max_flow2.max", 5},
      {"boost-max_flow3.max", 387},        {"boost-max_flow4.max", 0},
      {"boost-max_flow6.max", 112},        {"boost-max_flow7.max", 124},
      {"igraph-ak-4102.max", 8207},        {"derived/tsukuba-expansion.max.xz", 729391},
      {"derived/coins-n4.max.xz", 106814}, {"derived/ch2-n6.max.xz", 185794}};
  for (const auto& [name, flow] : known) {
    const auto file = shared_data("maxflow/" + name);
    if (!file) continue;
    const Outcome run = invoke({"maxflow", *file, "--solver", "all", "--verify", "--json"});
    INFO(run.err << run.out);
    for (const std::string& solver : Registry().names()) {
      if (solver == "tiled" || solver == "planar") continue;
      CHECK(has(run.out, R"({"solver":")" + solver + R"(","flow":)" + std::to_string(flow) + ','));
    }
  }
}

}  // namespace mrfcut::test
