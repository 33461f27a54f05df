// The interface of QPBO 1.4, on mrfcut. docs/compat-qpbo.md says what can differ.
//
// A wrong argument calls the error function, if there is one, and then throws mrfcut::InvalidInput. A result
// that REAL cannot hold does the same with mrfcut::Overflow. Both are std::runtime_errors.
#pragma once

// Clients count on these, and on their names being global.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <type_traits>

#include "block.h"
#include "bridge/errors.hpp"
#include "bridge/export.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
/// Minimises an energy of two labels whose terms need not be submodular.
template <typename REAL>
class QPBO {
  static_assert(std::is_same<REAL, int>::value || std::is_same<REAL, float>::value ||
                    std::is_same<REAL, double>::value,
                "QPBO takes int, float or double");

 public:
  typedef int NodeId;
  typedef int EdgeId;

  struct ProbeOptions {
    /// Implications may use 0: existing edges, 1: reserved edges too, 2: any number of new edges.
    int directed_constraints = 2;
    int weak_persistencies = 0;   ///< If 0, every minimum survives; else at least one.
    REAL C = 100000;              ///< The most that a broken implication costs.
    int* order_array = nullptr;   ///< All nodes, in the order of probing.
    unsigned int order_seed = 0;  ///< Shuffles the nodes, unless it is 0 or there is an array.
    int dilation = 3;             ///< Nodes this close to a gain are probed again first. Below 0, all are.
    bool (*callback_fn)(int unlabelled) = nullptr;  ///< Called between passes. True stops.
  };

  /// The sizes are hints.
  QPBO(int node_num_max, int edge_num_max, mrfcut::compat::bridge::ErrorFunction err_function = nullptr);
  /// For an error function that takes `char*`. As a template it leaves NULL unambiguous.
  template <typename Char, typename = typename std::enable_if<std::is_same<Char, char>::value>::type>
  QPBO(int node_num_max, int edge_num_max, void (*err_function)(Char*)) : QPBO(node_num_max, edge_num_max) {
    report_to(err_function);
  }
  QPBO(const QPBO& other);
  QPBO& operator=(const QPBO& other);
  ~QPBO();

  /// Removes all nodes and edges, and keeps their memory.
  void Reset();
  /// Returns the first new id.
  NodeId AddNode(int num = 1);
  int GetNodeNum() const;
  int GetMaxEdgeNum() const;
  void SetMaxEdgeNum(int num);

  /// Terms add up, and may come after a Solve(). E01 is for label 0 at i and 1 at j.
  void AddUnaryTerm(NodeId i, REAL E0, REAL E1);
  EdgeId AddPairwiseTerm(NodeId i, NodeId j, REAL E00, REAL E01, REAL E10, REAL E11);
  /// Adds onto edge e, which joins i and j in either order.
  void AddPairwiseTerm(EdgeId e, NodeId i, NodeId j, REAL E00, REAL E01, REAL E10, REAL E11);
  /// Sums the edges between the same two nodes, which lets Solve() label more.
  void MergeParallelEdges();

  /// Pass -1 for the first edge. Returns -1 after the last.
  EdgeId GetNextEdgeId(EdgeId e) const;
  /// These terms add up to twice the energy. After ComputeWeakPersistencies(), none joins two regions.
  void GetTwiceUnaryTerm(NodeId i, REAL& E0, REAL& E1) const;
  void GetTwicePairwiseTerm(EdgeId e, NodeId& i, NodeId& j, REAL& E00, REAL& E01, REAL& E10, REAL& E11) const;

  /// Labels nodes as every minimum does. If all terms are submodular it labels all, and free nodes 0.
  void Solve();
  /// 0, 1, or -1 for unknown.
  int GetLabel(NodeId i) const;
  /// Labels more nodes, all as one minimum does.
  void ComputeWeakPersistencies();
  /// After ComputeWeakPersistencies(): 0 for a labelled node, else the number of its region, from 1 on.
  int GetRegion(NodeId i) const;
  /// Gives the nodes of all regions their user labels. That is a minimum if each region's labels are.
  void Stitch();

  /// Sets the user label, which starts at 0.
  void SetLabel(NodeId i, char label);
  /// Fixes unlabelled nodes to their user labels in turn, and solves again after each. The outcome becomes
  /// both labellings. Returns whether the user labels changed, and so lost energy. The order comes from
  /// rand().
  bool Improve();
  /// `fixed_nodes` gets a 0 or a 1 for every node of the problem. It may be the same array as the order.
  bool Improve(int N, const int* order_array, int* fixed_nodes = nullptr);

  /// Shrinks the problem, and solves what is left. Old node i follows new node mapping[i] / 2, inverted if
  /// mapping[i] is odd. New node 0 has label 0.
  void Probe(int* mapping, const ProbeOptions& options);
  /// Makes `mapping0` lead on through `mapping1`.
  static void MergeMappings(int nodeNum0, int* mapping0, const int* mapping1);

  /// Option 0 is for the result, with unknown labels as 0, and option 1 for the user labels.
  REAL ComputeTwiceEnergy(int option = 0) const;
  REAL ComputeTwiceEnergy(const int* labeling) const;
  REAL ComputeTwiceLowerBound() const;

  /// After a failure these return false, and have changed neither the file nor the problem.
  bool Save(const char* filename) const;
  bool Load(const char* filename);
  /// Why the last Save() or Load() failed, or "". This is an addition of mrfcut.
  const char* GetFileError() const;

 private:
  struct State;

  void report_to(void (*err_function)(char*));

  State* state_;
};
MRFCUT_COMPAT_END_EXPORT
