// mrfcut in place of maxflow's graph.h.
#pragma once

// Clients count on getting these from here.
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "block.h"
#include "bridge/flow_graph.hpp"

template <class captype, class tcaptype, class flowtype>
class Graph : public mrfcut::compat::bridge::FlowGraph<captype, tcaptype, flowtype> {
 public:
  Graph(int node_num_max = 0, int edge_num_max = 0, void (*err_function)(const char*) = nullptr)
      : Graph::FlowGraph(node_num_max, edge_num_max, err_function) {}
};
