#include <doctest/doctest.h>

#include "command.hpp"
#include "invoke.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

// The minimum is 0 + 2 + 0 and one change of label, at 0 0 1.
constexpr std::string_view chain =
    "unary: [[0, 9], [2, 3], [9, 0]]\noffsets: [[1]]\nweights: 4\npairwise: potts\n";

TEST_CASE("each command is in the overview, and its help has an example") {
  for (const auto make : cli::all_commands) {
    const std::string name = make()->about().name;
    CHECK_CONTAINS(invoke({"--help"}).out, "\n  " + name + " ");
    const Outcome help = invoke({name, "--help"});
    CHECK(help.status == 0);
    CHECK_CONTAINS(help.out, "Example:\n  mrfcut " + name);
    CHECK(invoke({"help", name}).out == help.out);
  }
}

TEST_CASE("solve reports every key of the contract, and writes the labels") {
  const Folder folder;
  const std::string model = folder.write("m.yaml", chain);
  const Outcome outcome = invoke({"solve", model, "-o", folder / "out.txt", "--json", "--solver=dinic"});
  CHECK(outcome.status == 0);
  CHECK(outcome.err.empty());
  for (const char* part :
       {R"("energy":6,)", R"("optimal":true)", R"("lower_bound":6,)", R"("solver":"dinic")",
        R"("stop":"converged")", R"("moves":")", R"("seconds":)", R"("flow_seconds":)"}) {
    CHECK_CONTAINS(outcome.out, part);
  }
  CHECK(folder.read("out.txt") == "0 0 1\n");
  CHECK_CONTAINS(invoke({"solve", model}).out, "6 (proved optimal)");
  CHECK(invoke({"solve", model, "--quiet"}).out.empty());
}

TEST_CASE("bad usage exits with 2, and suggests the nearest name") {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "Usage:"},
      {{"slove"}, "did you mean 'solve'?"},
      {{"solve"}, "MODEL is required"},
      {{"stereo", "a", "b"}, "--output is required"},
      {{"restore", "a"}, "--output is required"},
      {{"segment", "a", "--seeds", "b"}, "--output is required"},
      {{"video", "a", "--seeds", "b"}, "--output is required"},
      {{"restore", "a", "-o", "b", "--cap", "0"}, "--cap: must be above 0"},
      {{"solve", "a", "b"}, "unexpected argument 'b'"},
      {{"solve", "a", "--thread", "1"}, "did you mean '--threads'?"},
      {{"solve", "a", "--solver", "dinc"}, "did you mean 'dinic'?"},
      {{"solve", "a", "--moves", "swop"}, "did you mean 'swap'?"},
      {{"solve", "a", "--non-submodular", "qbpo"}, "did you mean 'qpbo'?"},
      {{"solve", "a", "--threads"}, "--threads"},
      {{"solve", "a", "--threads", "-1"}, "--threads: must be 0 or more"},
      {{"solve", "a", "--threads", "1.5"}, "expected a whole number"},
      {{"solve", "a", "--time-limit", "nan"}, "expected a number"},
      {{"solve", "a", "--gap", "-1%"}, "0 or more"},
      {{"solve", "a", "--memory", "lots"}, "expected a size"},
      {{"solve", "a", "-o", ""}, "empty"}};
  for (const auto& entry : cases) {
    const Outcome outcome = invoke(entry.first);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    CHECK_CONTAINS(outcome.err, entry.second);
  }
}

TEST_CASE("sizes are in powers of 1024") {
  for (const char* text : {"1536k", "1.5M", "1.5 MiB", "1.5mb", "1572864"}) {
    cli::Settings settings;
    cli::Arguments arguments;
    settings.declare(arguments, cli::Shared::energy);
    for (cli::Argument& argument : arguments.all()) {
      if (argument.name() == "--memory") argument.take(text);
    }
    CHECK(settings.options.resources.memory == 1572864);
  }
}

TEST_CASE("bad input exits with 1 and names the file, and outputs are checked first") {
  const Folder folder;
  const std::string model = folder.write("m.yaml", chain);
  CHECK(invoke({"solve", folder / "absent.yaml"}).status == 1);
  CHECK_CONTAINS(invoke({"solve", "absent.yaml", "-o", folder / "no/a.npy"}).err, "no/a.npy");
  const Outcome start = invoke({"solve", model, "--start", folder.write("start.txt", "0 1 2")});
  CHECK(start.status == 1);
  CHECK_CONTAINS(start.err, "start.txt: label 2 is out of range");
}

TEST_CASE("a model with no finite labelling exits with 3, and writes none") {
  const Folder folder;
  const Outcome outcome =
      invoke({"solve", folder.write("m.yaml", "unary: [[inf, inf]]"), "-o", folder / "a.npy", "--json"});
  CHECK(outcome.status == 3);
  CHECK_CONTAINS(outcome.out, R"("energy":null)");
  CHECK(folder.file_count() == 1);
}

TEST_CASE("a configuration file gives options, its paths lie beside it, and the command line wins") {
  const Folder folder;
  const std::string model = folder.write("m.yaml", chain);
  const std::string config = folder.write(
      "c.yaml",
      "\xef\xbb\xbfsolver: dinic\r\njson: Yes\r\ntime_limit:\t60\r\nquiet: false\r\noutput: out.txt\r\n");
  CHECK_CONTAINS(invoke({"solve", model, "--config", config}).out, R"("solver":"dinic")");
  CHECK(folder.read("out.txt") == "0 0 1\n");
  CHECK_CONTAINS(invoke({"solve", model, "--solver", "hpf", "--config", config}).out, R"("solver":"hpf")");
  CHECK(invoke({"solve", model, "--config", folder.write("trees.yaml", "no_reuse_trees: true")}).status == 0);

  for (const auto& entry :
       {std::pair{"seed: 1\nthraeds: 2", "c.yaml: line 2: unknown key 'thraeds': did you mean"},
        {"solver: dinc", "c.yaml: line 1: solver: unknown solver"},
        {"solver:", "solver: expected a single value"},
        {"json: maybe", "expected true or false"},
        {"time-limit: 1\ntime_limit: 2", "repeated"}}) {
    const Outcome outcome = invoke({"solve", model, "--config", folder.write("c.yaml", entry.first)});
    CHECK(outcome.status == 1);
    CHECK_CONTAINS(outcome.err, entry.second);
  }
}

TEST_CASE("file names stay text") {
  const Folder folder;
  const std::string model = folder.write("m.yaml", chain);
  const std::string odd = folder / "a\"\x1b[2J\n\xff.npy";
  CHECK_CONTAINS(invoke({"solve", model, "-o", odd, "--json"}).out, R"(a\"\u001b[2J\n\ufffd.npy)");
  CHECK_CONTAINS(invoke({"solve", model, "-o", odd}).out, R"(a"\x1b[2J\x0a\xff.npy)");
  CHECK_CONTAINS(invoke({"solve", odd + ".yaml"}).err, R"(a"\x1b[2J\x0a\xff.npy.yaml)");
}

TEST_CASE("a program's own solver is listed, and joins the comparison") {
  Registry registry;
  registry.add("mine", registry.find("dinic"));
  CHECK_CONTAINS(invoke({"solvers", "--json"}, registry).out, R"("mine"])");
  const Folder folder;
  const Outcome outcome =
      invoke({"solve", folder.write("m.yaml", chain), "--solver", "all", "--json"}, registry);
  CHECK_CONTAINS(outcome.out, R"({"solver":"mine","energy":6,)");
  CHECK_CONTAINS(outcome.out, R"({"solver":"bk","energy":6,)");
}

TEST_CASE("evidence, dumped moves and the UAI copy of a model") {
  const Folder folder;
  CHECK(invoke({"solve", folder.write("m.yaml", chain), "--write-uai", folder / "m.uai", "--dump-moves",
                folder / "moves"})
            .status == 0);
  CHECK_CONTAINS(folder.read("moves/move-000000.max"), "p max ");
  invoke({"solve", folder / "m.uai", "--evidence", folder.write("e", "1 1 1"), "-o", folder / "a.mpe"});
  CHECK(folder.read("a.mpe") == "MPE\n3 0 1 1\n");
}

}  // namespace
}  // namespace mrfcut::test
