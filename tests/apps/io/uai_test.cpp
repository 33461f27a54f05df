#include "mrfcut/io/uai.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/io/model.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

const std::string network =
    "\n2\n2 3\n3\n1 0\n2 0 1\n0\n\n2\n0.25 0.75\n\n6\n0.1 0.2 0.7\n0 0.5 0.5\n\n1\n2\n";

double weight_of(const Energy<double>& energy, const std::vector<Label>& labels) {
  return std::exp(-energy.evaluate(labels));
}

TEST_CASE("a UAI network's energy is minus the log of the product of its factors") {
  const Folder folder;
  for (const std::string kind : {"MARKOV", "BAYES", "\xef\xbb\xbf# A comment\r\n\tmarkov\r"}) {
    const auto energy = std::get<Energy<double>>(read_model(folder.write("a.txt", kind + network)).energy);
    CHECK(weight_of(energy, {0, 2}) == doctest::Approx(0.25 * 0.7 * 2));
    CHECK(weight_of(energy, {1, 1}) == doctest::Approx(0.75 * 0.5 * 2));
    CHECK(energy.evaluate(std::vector{1, 0}) == infinity<double>);
  }
}

TEST_CASE("evidence in either form fixes sites, and bad evidence fixes none") {
  const Folder folder;
  const Energy<double> free = read_uai(folder.write("a.uai", "BAYES" + network));
  for (const char* text : {"1 1 2", "1\n1 1 2\n", "2 0 0 1 2"}) {
    Energy<double> energy = free;
    apply_evidence(energy, folder.write("a.evid", text));
    CHECK(weight_of(energy, {0, 2}) == weight_of(free, {0, 2}));
    CHECK(weight_of(energy, {0, 1}) == 0);
  }
  for (const char* text : {"", "2 0 1", "2 0 1 1 3", "2 0 1 0 0", "1 0 x"}) {
    Energy<double> energy = free;
    CHECK_THROWS_AS(apply_evidence(energy, folder.write("a.evid", text)), InvalidInput);
    CHECK(weight_of(energy, {0, 1}) > 0);
  }
}

TEST_CASE("every labelling keeps its energy through a UAI file, however large the costs") {
  Energy<int> energy(Grid({2, 2}), 3);
  energy.add(Unary([](Site site, Label label) { return 900 * (site - 1) * label; }));
  energy.add(Pairwise(Table({0, 1, 2, 3, 4, 5, 6, 7, infinity<int>}), {1, 2, 3, 4, 5, 6, 7, 8}));
  std::vector<int> table(27);
  for (int i = 0; i < 27; ++i) table[i] = i * i;
  energy.add(Clique({3, 0, 1}, table));
  energy.forbid(2, 1);
  const Folder folder;
  write_uai(folder / "a.uai.gz", energy);
  const Energy<double> copy = read_uai(folder / "a.uai.gz");
  for (int code = 0; code < 81; ++code) {
    const std::vector<Label> labels = {code % 3, code / 3 % 3, code / 9 % 3, code / 27};
    const std::int64_t expected = energy.evaluate(labels);
    if (expected == infinity<std::int64_t>) {
      CHECK(copy.evaluate(labels) == infinity<double>);
    } else {
      CHECK(std::abs(copy.evaluate(labels) - static_cast<double>(expected)) < 1e-9);
    }
  }
  energy.add(LabelCost({0}, 1));
  CHECK_THROWS_AS(write_uai(folder / "b.uai", energy), Unsupported);
}

TEST_CASE("a bad UAI network is refused with its line") {
  const Folder folder;
  const auto error_for = [&](const std::string& text) {
    return error_of([&] { read_uai(folder.write("a.uai", text)); });
  };
  CHECK_CONTAINS(error_for("MRF 1 2 0"), "a.uai: line 1: a UAI network starts with MARKOV or BAYES");
  CHECK_CONTAINS(error_for("MARKOV\n2000000000\n2 2"), "line 2: the file is cut off");
  CHECK_CONTAINS(error_for("MARKOV 1 0 0"), "a number of labels must be");
  CHECK_CONTAINS(error_for("MARKOV 1 2 1\n1 1\n2 1 1"),
                 "line 2: a variable must be a whole number from 0 to 0");
  CHECK_CONTAINS(error_for("MARKOV 1 2 1 1 0 3 1 1 1"), "factor 0 needs 2 values, not 3");
  for (const std::string value : {"-1", "nan", "inf", "0,5", "1e", "-1e-999"}) {
    CHECK_CONTAINS(error_for("MARKOV 1 2 1 1 0 2 1\n" + value), "line 2: a table's value");
  }
  CHECK_CONTAINS(error_for("MARKOV" + network + "7"), "text follows the last table");
  for (std::size_t size = 0; size + 1 < network.size(); ++size) {
    CHECK_CONTAINS(error_for("MARKOV" + network.substr(0, size)), "a.uai: line ");
  }
}

}  // namespace
}  // namespace mrfcut::test
