// QPBO as clients write it, its errors, and its files.
template <typename REAL>
class QPBO;

#include <doctest/doctest.h>

#include <climits>
#include <cmath>
#include <string>

// NOLINTBEGIN(bugprone-suspicious-include): clients do this
#include "QPBO.cpp"
#include "QPBO_extra.cpp"
#include "QPBO_maxflow.cpp"
#include "QPBO_postprocessing.cpp"
// NOLINTEND(bugprone-suspicious-include)
#include "mrfcut/support/errors.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

std::string heard;
void hear(const char* message) { heard = message; }
void hear_mutable(char* message) { heard = message; }

/// Three nodes that all want to differ. The one minimum is 1, 0, 0, with energy 6.
template <class T>
QPBO<T> triangle() {
  QPBO<T> qpbo(3, 3, nullptr);
  for (int node = 0; node < 3; ++node) qpbo.AddUnaryTerm(qpbo.AddNode(), 0, static_cast<T>(node + 1));
  for (int node = 0; node < 3; ++node) qpbo.AddPairwiseTerm(node, (node + 1) % 3, 5, 0, 0, 5);
  return qpbo;
}

const std::string header = "nodes=2\nedges=1\nlabels=2\ntype=int\n\n";

}  // namespace

TEST_CASE("QPBO's probes solve a frustrated cycle, unless the callback stops them") {
  QPBO<int> qpbo = triangle<int>();
  qpbo.Solve();
  qpbo.ComputeWeakPersistencies();
  CHECK(qpbo.GetLabel(0) == -1);
  CHECK(qpbo.GetRegion(2) == 1);
  CHECK(qpbo.ComputeTwiceLowerBound() == 6);

  QPBO<int>::ProbeOptions options;
  options.callback_fn = [](int unlabelled) { return unlabelled == 3; };
  std::array<int, 3> mapping{};
  QPBO<int>(qpbo).Probe(mapping.data(), options);
  CHECK(mapping == std::array{2, 4, 6});
  options.callback_fn = nullptr;
  qpbo.Probe(mapping.data(), options);
  CHECK(mapping == std::array{1, 0, 0});
  CHECK(qpbo.GetNodeNum() == 1);
  CHECK(qpbo.ComputeTwiceEnergy() == 12);
}

TEST_CASE("QPBO's Improve flags the fixed nodes, even in the order's own array") {
  QPBO<float> qpbo = triangle<float>();
  std::array order{2, 1, 0};
  CHECK(qpbo.Improve(3, order.data(), order.data()));
  CHECK(order == std::array{0, 0, 1});
  CHECK(qpbo.ComputeTwiceEnergy(1) == 12);
  CHECK_FALSE(qpbo.Improve());
}

TEST_CASE("QPBO's edge ids outlast a merge, and its reserve a reset") {
  QPBO<int> qpbo(0, 2);
  qpbo.AddNode(3);
  const QPBO<int>::EdgeId first = qpbo.AddPairwiseTerm(0, 1, 1, 2, 3, 4);
  const QPBO<int>::EdgeId again = qpbo.AddPairwiseTerm(1, 0, 10, 20, 30, 40);
  const QPBO<int>::EdgeId other = qpbo.AddPairwiseTerm(1, 2, 0, 0, 0, 0);
  qpbo.MergeParallelEdges();
  qpbo.AddPairwiseTerm(again, 1, 0, 0, 100, 0, 0);
  CHECK(qpbo.GetNextEdgeId(-1) == first);
  CHECK(qpbo.GetNextEdgeId(first) == other);
  CHECK(qpbo.GetNextEdgeId(other) == -1);
  std::array<int, 6> term{};
  qpbo.GetTwicePairwiseTerm(first, term[0], term[1], term[2], term[3], term[4], term[5]);
  CHECK(term == std::array{0, 1, 22, 64, 246, 88});
  qpbo.Reset();
  CHECK(qpbo.GetMaxEdgeNum() == 3);
  qpbo.SetMaxEdgeNum(9);
  qpbo.SetMaxEdgeNum(4);
  CHECK(qpbo.GetMaxEdgeNum() == 9);
  qpbo.Solve();
  CHECK_FALSE(qpbo.Improve());
  qpbo.Probe(nullptr, {});
  CHECK(qpbo.ComputeTwiceEnergy() == 0);
}

TEST_CASE("QPBO keeps small differences beside large costs") {
  QPBO<double> qpbo(1, 0);
  qpbo.AddNode();
  qpbo.AddUnaryTerm(0, 1e20, 1e20);
  qpbo.AddUnaryTerm(0, 1, 0);
  qpbo.Solve();
  CHECK(qpbo.GetLabel(0) == 1);

  qpbo.AddPairwiseTerm(0, qpbo.AddNode(), 1e20, 1e20, 0, 1);
  qpbo.AddUnaryTerm(1, 0.5, 0);
  qpbo.Solve();
  CHECK(qpbo.GetLabel(1) == 0);

  QPBO<float> floats(2, 1);
  floats.AddNode(2);
  floats.AddPairwiseTerm(0, 1, 1, 1, 0, 1e-9F);  // Submodular in float arithmetic alone.
  floats.Solve();
  CHECK(floats.GetLabel(1) == 0);
}

TEST_CASE("QPBO names the cause and place of an error, to the client's function too") {
  QPBO<int> qpbo(2, 1, hear);
  qpbo.AddNode(2);
  CHECK_THROWS_AS(qpbo.AddUnaryTerm(2, 0, 0), InvalidInput);
  CHECK(heard == "QPBO::AddUnaryTerm: there is no node 2; there are 2 nodes");
  CHECK_CONTAINS(error_of([&] { qpbo.AddPairwiseTerm(1, 1, 0, 0, 0, 0); }), "both nodes are 1");
  CHECK_CONTAINS(error_of([&] { qpbo.AddPairwiseTerm(0, 0, 1, 0, 0, 0, 0); }), "no edge 0");
  CHECK_CONTAINS(error_of([&] { qpbo.SetLabel(0, 2); }), "0 or 1, not 2");
  CHECK_CONTAINS(error_of([&] { qpbo.GetRegion(0); }), "ComputeWeakPersistencies first");
  CHECK_CONTAINS(error_of([&] { qpbo.AddNode(INT_MAX); }), "the limit");
  CHECK_CONTAINS(error_of([&] { qpbo.Improve(1, nullptr); }), "NULL");
  CHECK(qpbo.GetNextEdgeId(-1) == -1);

  for (int count = 0; count < 3; ++count) qpbo.AddUnaryTerm(0, INT_MAX, INT_MAX - 1);
  qpbo.Solve();
  CHECK(qpbo.GetLabel(0) == 1);
  CHECK_THROWS_AS(qpbo.ComputeTwiceEnergy(), Overflow);
  CHECK_CONTAINS(heard, "12884901876 does not fit");

  QPBO<float> older(1, 0, hear_mutable);
  CHECK_THROWS_AS(older.AddUnaryTerm(older.AddNode(), 0, NAN), InvalidInput);
  CHECK_CONTAINS(heard, "a cost of node 0 is nan");
}

TEST_CASE_TEMPLATE("QPBO loads what it saves", T, int, float, double) {
  const Folder folder;
  QPBO<T> qpbo = triangle<T>();
  qpbo.AddPairwiseTerm(2, 1, 0, static_cast<T>(-7.0 / 3), 0, 0);
  std::string name = folder / "energy";
  REQUIRE(qpbo.Save(name.data()));
  QPBO<T> loaded = triangle<T>();
  REQUIRE(loaded.Load(name.data()));
  for (int bits = 0; bits < 8; ++bits) {
    const std::array labels{bits & 1, bits >> 1 & 1, bits >> 2};
    CHECK(loaded.ComputeTwiceEnergy(labels.data()) == qpbo.ComputeTwiceEnergy(labels.data()));
  }
  CHECK(folder.file_count() == 1);
}

TEST_CASE("QPBO reads files as people type them") {
  const Folder folder;
  for (const char* text :
       {"nodes=2\nedges=1\nlabels=2\ntype=int\n\nn 0 0 0\nn 1 3 -4\ne 0 1 1 2 3 4\n",
        "\xEF\xBB\xBFNodes = 2\r\nlabels=2\r\nedges= 1\r\ntype=INT \r\ne\t0 1  1 2 3 4\r\n\r\n n 1 +3 -4.0",
        "# mine\rnodes=2\redges=1\rlabels=2\rtype=int\rn 1 1 0 # twice\rn 1 2 -4\re 0 1 1 2 3 4e0\r"}) {
    QPBO<int> qpbo(0, 0);
    CHECK_MESSAGE(qpbo.Load(folder.write("in", text).c_str()), std::string(qpbo.GetFileError()));
    CHECK(qpbo.Save((folder / "out").c_str()));
    CHECK(folder.read("out") == header + "n 0 0 0\nn 1 3 -4\ne 0 1 1 2 3 4\n");
  }
}

TEST_CASE("QPBO refuses a malformed file, and stays as it was") {
  const Folder folder;
  QPBO<int> qpbo = triangle<int>();
  for (const auto& malformed : std::initializer_list<std::pair<std::string, const char*>>{
           {"", "nodes=..."},
           {header, "says edges=1, but has 0"},
           {header + "e 0 1 1 2 3", "line 6: 'e' takes 6 numbers, not 5"},
           {header + "e 0 2 1 2 3 4", "from 0 to 1, not '2'"},
           {header + "e 1 1 1 2 3 4", "to itself"},
           {header + "n 0 1,5 2", "without commas"},
           {header + "n 0 1.5 2", "whole number"},
           {header + "n 0 nan 2", "whole number"},
           {header + "n 0 3000000000 2", "whole number"},
           {header + "nodes=3", "set twice"},
           {"type=float", "has type 'float'"},
           {"labels=3", "must be 2"},
           {std::string("n\0o\0", 4), "UTF-8"}}) {
    CHECK_FALSE(qpbo.Load(folder.write("in", malformed.first).c_str()));
    CHECK_CONTAINS(qpbo.GetFileError(), malformed.second);
  }
  CHECK_FALSE(qpbo.Load((folder / "missing").c_str()));
  CHECK_FALSE(qpbo.Load((folder / "").c_str()));
  CHECK(qpbo.ComputeTwiceEnergy() == 30);
}

TEST_CASE("QPBO leaves the old file if it cannot save") {
  const Folder folder;
  QPBO<int> qpbo = triangle<int>();
  CHECK_FALSE(qpbo.Save((folder / "missing/file").c_str()));
  CHECK_FALSE(qpbo.Save((folder / "").c_str()));
  qpbo.AddUnaryTerm(2, 0, INT_MAX);
  CHECK_FALSE(qpbo.Save(folder.write("old", "old").c_str()));
  CHECK_CONTAINS(qpbo.GetFileError(), "of node 2 does not fit");
  CHECK(folder.read("old") == "old");
  CHECK(folder.file_count() == 1);
}

}  // namespace mrfcut::test
