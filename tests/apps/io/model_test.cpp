// The expected energies are worked out by hand, from the manual.
#include "mrfcut/io/model.hpp"

#include <doctest/doctest.h>

#include "mrfcut/io/npy.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

constexpr double forbidden = infinity<double>;

double energy_of(const ModelFile& model, const std::vector<Label>& labels) {
  return std::visit(
      [&]<class T>(const Energy<T>& energy) {
        const Sum<T> sum = energy.evaluate(model.gather(labels));
        return sum == infinity<Sum<T>> ? forbidden : static_cast<double>(sum);
      },
      model.energy);
}

ModelFile model_of(const std::string& text) { return read_model(Folder().write("model.yaml", text)); }

double energy_of(const std::string& text, const std::vector<Label>& labels) {
  return energy_of(model_of(text), labels);
}

template <class T>
void save(const Folder& folder, const std::string& name, const std::vector<std::int64_t>& shape,
          const std::vector<T>& values) {
  write_npy(folder / name, shape, number_type_of<T>(), values.data());
}

TEST_CASE("a grid takes its arrays from beside the model file") {
  const Folder folder;
  save<std::int32_t>(folder, "u.npy", {2, 2, 3}, {1, 2, 3, 10, 20, 30, 100, 200, 300, 0, 0, 7});
  save<std::uint8_t>(folder, "w.npy", {2, 2, 2}, {1, 99, 2, 99, 3, 4, 99, 99});
  save<std::int64_t>(folder, "t.npy", {3, 3}, {0, 1, 2, 3, 4, 5, 6, 7, 8});
  const auto with = [&](const std::string& prior) {
    const std::string text = "unary: u.npy\noffsets: [[0, 1], [1, 0]]\nweights: w.npy\npairwise: " + prior;
    return energy_of(read_model(folder.write("m.yaml", text)), {0, 2, 1, 2}) - 238;
  };
  CHECK(with("{kind: potts}") == 1 + 2 + 3);
  CHECK(with("{kind: linear}") == 2 + 2 + 3);
  CHECK(with("{kind: linear, cap: 1.5}") == 1.5 + 2 + 3);
  CHECK(with("{kind: quadratic, cap: 3}") == 3 + 2 + 3);
  CHECK(with("{kind: table, values: t.npy}") == 2 + 2 * 5 + 3 * 1 + 4 * 8);
  CHECK(with("[potts, {kind: quadratic, weights: [10, 100]}]") == 6 + 50 + 100);
}

TEST_CASE("only the maxima of int32 and int64 files are infinite") {
  const Folder folder;
  const auto highest = [&]<class T>(T) {
    save<T>(folder, "u.npy", {1, 2}, {0, infinity<T>});
    return energy_of(read_model(folder.write("m.yaml", "unary: u.npy")), {1});
  };
  CHECK(highest(std::int8_t{}) == 127);
  CHECK(highest(std::uint8_t{}) == 255);
  CHECK(highest(std::int16_t{}) == 32767);
  CHECK(highest(std::uint16_t{}) == 65535);
  CHECK(highest(std::uint32_t{}) == 4294967295);
  CHECK(highest(std::int32_t{}) == forbidden);
  CHECK(highest(std::int64_t{}) == forbidden);
  CHECK(highest(float{}) == forbidden);
  CHECK_CONTAINS(error_of([&] { highest(std::uint64_t{}); }), "u.npy: the number");
}

TEST_CASE("the energy is an integer one unless a cost has a fraction") {
  CHECK(model_of("unary: [[1, .inf], [2.0, 1e3]]").energy.index() == 0);
  CHECK(model_of("unary: [[1, 0.5]]").energy.index() == 2);
  CHECK(model_of("unary: [[1, 2]]\nlabel_costs: 0.5").energy.index() == 2);
}

TEST_CASE("general graphs, label counts and sparse costs") {
  const std::string graph = "shape: 3\nedges: [[0, 2], [2, 1]]\nweights: [5, 7]\npairwise: linear\n";
  CHECK(energy_of(graph + "labels: 4", {0, 1, 3}) == 15 + 14);
  CHECK_CONTAINS(error_of([&] { energy_of(graph + "labels: [2, 2, 4]", {2, 1, 3}); }), "out of range");
  const std::string sparse =
      graph +
      "labels: 5000\nsparse_unary: {sites: [0, 1, 2, 2], labels: [9, 9, 9, 4999], costs: [1, 2, 4, 8]}";
  CHECK(energy_of(sparse, {9, 9, 9}) == 7);
  CHECK(energy_of(sparse, {9, 8, 9}) == forbidden);
  CHECK(energy_of("shape: [1, 3]\nlabels: [[2, 3, 2]]\nneighbours: 4\npairwise: linear", {0, 2, 1}) == 3);
}

TEST_CASE("masked and periodic grids keep the file's numbering") {
  const std::string row =
      "unary: [[0, 1], [0, 2], [0, 4], [0, 8]]\noffsets: [[1]]\npairwise: potts\n"
      "weights: [[100, 200, 400, 800]]\n";
  const std::string mask = "mask: [1, 0, 255, 1]\n";
  CHECK(energy_of(row + "periodic: true", {0, 0, 0, 1}) == 8 + 400 + 800);
  CHECK(energy_of(row + mask, {0, -1, 0, 1}) == 8 + 400);
  CHECK(energy_of(row + mask + "periodic: yes", {0, -1, 0, 1}) == 8 + 400 + 800);
  CHECK(energy_of(row + mask + "fixed: {sites: [2], labels: 1}", {0, -1, 0, 1}) == forbidden);
  CHECK(model_of(row + mask).spread({5, 6, 7}) == std::vector{5, -1, 6, 7});
  CHECK_CONTAINS(error_of([&] { model_of(row + mask + "fixed: {sites: 1, labels: 1}"); }),
                 "outside the mask");
}

TEST_CASE("cliques, robust Potts terms, label costs and constraints") {
  const auto with = [](const std::string& terms) {
    return energy_of("shape: 4\nlabels: 2\n" + terms, {1, 0, 1, 1});
  };
  CHECK(with("cliques: {sites: [0, 1, 2], table: [0, 1, 2, 3, 4, 5, 6, 7]}") == 5);
  CHECK(with("cliques: {sites: [[0, 1], [1, 2]], table: [[0, 1], [20, 3]]}") == 21);
  CHECK(with("cliques: [{sites: [[0, 1], [1, 2]], table: [[[0, 1], [2, 3]], [[0, 50], [0, 0]]]}]") == 52);
  CHECK(with("robust_potts: {sites: [0, 1, 2, 3], slope: 3, cap: 5}") == 3);
  CHECK(with("robust_potts: {segments: [7, 7, -1, 2], slope: 9, cap: 5}") == 5);
  CHECK(with("label_costs: 4") == 8);
  CHECK(with("label_costs: [1, 10]") == 11);
  CHECK(with("label_costs: [{labels: [0, 1], cost: 6}]") == 6);
  CHECK(with("fixed: [1, -1, -1, 1]") == 0);
  CHECK(with("fixed: [1, 1, -1, 1]") == forbidden);
  CHECK(with("forbidden: {sites: [0, 1], labels: [0, 1]}") == 0);
  CHECK(with("forbidden: {sites: [0, 1], labels: 0}") == forbidden);
}

TEST_CASE("a model reads the same however it was saved") {
  const std::vector<std::string> variants = {
      "unary: [[1, 2], [4, 8]]\r\nneighbours: 2\r\npairwise:\r\n  kind: potts\r\n",
      "\xef\xbb\xbfunary: [[1, 2], [4, 8]]\rneighbours: 2\rpairwise: potts",
      "unary:\t[[1,\t2], [4, 8]]\nneighbours: 2\t\npairwise:\n\tkind: potts\n\tcap: +1\n",
      "---\n# A comment\n\nunary:\n- [1, 2]  # too\n- - 4\n  - 8.\nneighbours: 2\npairwise: potts\n...\n",
      R"({"unary": [[1, 2], [4, 8]], "offsets": [[1]], "pairwise": {"kind": "potts", "cap": null}})",
      "unary: [[&one 1, 2], [4, 8]]\nweights: *one\nneighbours: 2\npairwise: potts\n---\n"};
  const Folder folder;
  for (const std::string& text : variants) {
    INFO(text);
    CHECK(energy_of(read_model(folder.write("modèle 一.YML", text)), {0, 1}) == 10);
  }
  std::string utf16 = "\xff\xfe";
  for (const char letter : variants[0]) utf16 += {letter, '\0'};
  CHECK(energy_of(utf16, {0, 1}) == 10);
}

TEST_CASE("a bad model is refused with the file, the place and the cause") {
  const std::string unary = "unary: [[1, 2], [3, 4]]\n";
  const std::string chain = unary + "offsets: [[1]]\n";
  std::string aliases = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n";
  for (int level = 1; level < 12; ++level) {
    aliases += "a" + std::to_string(level) + ": &a" + std::to_string(level) + " [";
    for (int copy = 0; copy < 8; ++copy) aliases += "*a" + std::to_string(level - 1) + ",";
    aliases += "]\n";
  }
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "the file is empty"},
      {"unary:u.npy", "mind the space"},
      {"unary: [[1, 2]", "bad YAML"},
      {"pairwise:\n  kind: linear\n\tcap: 1", "indent with spaces alone"},
      {"labels:\xc2\xa0 2\nshape:\xc2\xa0[1]\nunary: 1: 2", "no-break space"},
      {"unary: absent.npy", "absent.npy: cannot read"},
      {"unary: [[1, 2], [3]]", "expected a list of 2"},
      {"unary: [[1, two]]", "expected a number, not 'two'"},
      {"unary: [[1, 2], [3, .nan]]", "site 1, label 1: the cost is NaN"},
      {"unary: [1, 2]", "sites x labels"},
      {"unary: &a [*a]", "its own anchor"},
      {"unary: " + std::string(100, '[') + std::string(100, ']'), "nesting"},
      {aliases, "aliases expand"},
      {"shape: [100000, 100000]\nlabels: 2", "over the limit"},
      {unary + "wieghts: 1", "line 2: unknown key 'wieghts': did you mean 'weights'?"},
      {unary + unary, "line 2: the key 'unary' is repeated"},
      {unary + "---\n" + unary, "second YAML document"},
      {unary + "labels: 3", "'unary' has 2 labels"},
      {unary + "pairwise: potts", "'edges' is missing"},
      {unary + "edges: [[0, 2]]\npairwise: potts", "line 2: edges: edge 0 joins sites 0 and 2"},
      {unary + "edges: [[0, 0.5]]\npairwise: potts", "0.5 at [0, 1]"},
      {unary + "offsets: [[0, 1]]\npairwise: potts", "line 2: offsets: the shape must be (1, 1)"},
      {unary + "fixed: [0, 2]", "line 2: fixed: label 2 is out of range"},
      {unary + "fixed: {sites: [0, 0], labels: [0, 1]}", "another label"},
      {unary + "cliques: {sites: [0, 1], table: [1, 2, 3]}", "needs 4 costs"},
      {chain, "'pairwise' is missing"},
      {chain + "pairwise: potts\nweights:", "line 4: weights: the value is missing"},
      {chain + "pairwise: {kind: lineal}", "did you mean 'linear'?"},
      {chain + "pairwise: {kind: linear, cap: -1}", "line 3: cap: expected a number of 0 or more"},
      {chain + "pairwise: {kind: table}", "'values' is missing"},
      {chain + "pairwise: potts\nweights: [[1, 2, 3]]", "must be (1, 2)"}};
  for (const auto& entry : cases) {
    const std::string message = error_of([&] { model_of(entry.first); });
    CHECK_CONTAINS(message, "model.yaml: ");
    CHECK_CONTAINS(message, entry.second);
  }
}

}  // namespace
}  // namespace mrfcut::test
