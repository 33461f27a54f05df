// mrfcut in place of Debian's maxflow.h, which has the classes of graph.h and block.h in a namespace.
#pragma once

// Clients count on getting these from here.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bridge/flow_graph.hpp"

namespace maxflow {

template <class Type>
using Block = mrfcut::compat::bridge::ItemList<Type>;
template <class Type>
using DBlock = mrfcut::compat::bridge::ItemPool<Type>;

// A class, since clients declare it ahead.
template <class captype, class tcaptype, class flowtype>
class Graph : public mrfcut::compat::bridge::FlowGraph<captype, tcaptype, flowtype> {
 public:
  Graph(int node_num_max = 0, int edge_num_max = 0, void (*err_function)(const char*) = nullptr)
      : Graph::FlowGraph(node_num_max, edge_num_max, err_function) {}
};

using Graph_III = Graph<int, int, int>;
using Graph_SII = Graph<short, int, int>;
using Graph_FFF = Graph<float, float, float>;
using Graph_DDD = Graph<double, double, double>;

}  // namespace maxflow
