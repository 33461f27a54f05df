// The calls of QPBO that write and read the energy.
#include <memory>

#include "qpbo/file.hpp"
#include "qpbo/state.hpp"

using namespace mrfcut::compat::qpbo;
using mrfcut::compat::bridge::Fault;

namespace {

/// A wild hint must not exhaust the memory.
int room_for(int hint) { return std::clamp(hint, 0, 1 << 24); }

}  // namespace

template <typename REAL>
QPBO<REAL>::QPBO(int node_num_max, int edge_num_max, mrfcut::compat::bridge::ErrorFunction err_function) {
  auto state = std::make_unique<State>();
  state->report = err_function;
  state->reserved_edges = std::max(edge_num_max, 0);
  state->terms.energy.unaries.reserve(room_for(node_num_max));
  state->terms.energy.pairs.reserve(room_for(edge_num_max));
  state_ = state.release();
}

template <typename REAL>
QPBO<REAL>::QPBO(const QPBO& other) : state_(new State{*other.state_, {}}) {}

template <typename REAL>
QPBO<REAL>& QPBO<REAL>::operator=(const QPBO& other) {
  if (this == &other) return *this;
  QPBO copy(other);
  std::swap(state_, copy.state_);
  return *this;
}

template <typename REAL>
QPBO<REAL>::~QPBO() {
  delete state_;
}

template <typename REAL>
void QPBO<REAL>::report_to(void (*err_function)(char*)) {
  state_->report_mutable = err_function;
}

template <typename REAL>
void QPBO<REAL>::Reset() {
  state_->reserved_edges = GetMaxEdgeNum();
  state_->terms.clear();
  state_->start_anew();
}

template <typename REAL>
int QPBO<REAL>::AddNode(int num) {
  const int first = GetNodeNum();
  if (num < 0 || num > most_nodes - first)
    state_->fail(Fault::invalid_input, "AddNode", "cannot add {} nodes to {}; the limit is {}", num, first,
                 most_nodes);
  state_->terms.resize(first + num);
  state_->user_labels.resize(first + num);
  state_->labels.resize(first + num, mrfcut::undecided);
  state_->stage = State::Stage::edited;
  return first;
}

template <typename REAL>
int QPBO<REAL>::GetNodeNum() const {
  return state_->terms.node_count();
}

template <typename REAL>
int QPBO<REAL>::GetMaxEdgeNum() const {
  return std::max(state_->reserved_edges, state_->terms.edge_count());
}

template <typename REAL>
void QPBO<REAL>::SetMaxEdgeNum(int num) {
  state_->terms.energy.pairs.reserve(room_for(num));
  state_->reserved_edges = std::max(state_->reserved_edges, num);
}

template <typename REAL>
void QPBO<REAL>::AddUnaryTerm(NodeId i, REAL E0, REAL E1) {
  state_->check_node("AddUnaryTerm", i);
  if (!is_cost(E0) || !is_cost(E1))
    state_->fail(Fault::invalid_input, "AddUnaryTerm", "a cost of node {} is {}", i, is_cost(E0) ? E1 : E0);
  state_->terms.add_unary(i, {widened(E0), widened(E1)});
  state_->stage = State::Stage::edited;
}

template <typename REAL>
int QPBO<REAL>::AddPairwiseTerm(NodeId i, NodeId j, REAL E00, REAL E01, REAL E10, REAL E11) {
  const int edge = state_->terms.edge_count();
  if (edge == most_edges)
    state_->fail(Fault::invalid_input, "AddPairwiseTerm", "the limit is {} edges", most_edges);
  state_->terms.energy.pairs.push_back({i, j, state_->checked_table(i, j, {E00, E01, E10, E11})});
  state_->stage = State::Stage::edited;
  return edge;
}

template <typename REAL>
void QPBO<REAL>::AddPairwiseTerm(EdgeId e, NodeId i, NodeId j, REAL E00, REAL E01, REAL E10, REAL E11) {
  auto& [p, q, costs] = state_->terms.energy.pairs[state_->check_edge("AddPairwiseTerm", e)];
  auto table = state_->checked_table(i, j, {E00, E01, E10, E11});
  if (std::minmax(i, j) != std::minmax(p, q))
    state_->fail(Fault::invalid_input, "AddPairwiseTerm", "edge {} joins nodes {} and {}, not {} and {}", e,
                 p, q, i, j);
  if (i != p) std::swap(table[1], table[2]);
  std::ranges::transform(costs, table, costs.begin(), std::plus());
  state_->stage = State::Stage::edited;
}

template <typename REAL>
void QPBO<REAL>::MergeParallelEdges() {
  auto& terms = state_->terms;
  terms.heirs = state_->guarded("MergeParallelEdges", [&] { return terms.energy.merge_parallel_pairs(); });
  state_->stage = State::Stage::edited;
}

template <typename REAL>
int QPBO<REAL>::GetNextEdgeId(EdgeId e) const {
  if (e != -1) state_->check_edge("GetNextEdgeId", e);
  while (++e < state_->terms.edge_count()) {
    if (state_->terms.heir(e) == e) return e;
  }
  return -1;
}

template <typename REAL>
void QPBO<REAL>::GetTwiceUnaryTerm(NodeId i, REAL& E0, REAL& E1) const {
  const char* const call = "GetTwiceUnaryTerm";
  state_->check_node(call, i);
  const auto* residual = state_->residual(call);
  const auto& terms = state_->terms;
  const auto twice = [&](int label) {
    const auto own = residual != nullptr ? residual->unaries[i][label] : 2 * terms.energy.unaries[i][label];
    return state_->narrowed(call, own + 2 * terms.offsets[i]);
  };
  E0 = twice(0);
  E1 = twice(1);
}

template <typename REAL>
void QPBO<REAL>::GetTwicePairwiseTerm(EdgeId e, NodeId& i, NodeId& j, REAL& E00, REAL& E01, REAL& E10,
                                      REAL& E11) const {
  const char* const call = "GetTwicePairwiseTerm";
  state_->check_edge(call, e);
  const auto* residual = state_->residual(call);
  const auto& pair = (residual != nullptr ? *residual : state_->terms.energy).pairs[e];
  const auto twice = [&](int entry) {
    return state_->narrowed(call, (residual != nullptr ? 1 : 2) * pair.costs[entry]);
  };
  i = pair.p;
  j = pair.q;
  E00 = twice(0);
  E01 = twice(1);
  E10 = twice(2);
  E11 = twice(3);
}

template <typename REAL>
bool QPBO<REAL>::Save(const char* filename) const {
  state_->file_error = save<REAL>(filename, state_->terms);
  return state_->file_error.empty();
}

template <typename REAL>
bool QPBO<REAL>::Load(const char* filename) {
  state_->file_error = load<REAL>(filename, state_->terms);
  if (!state_->file_error.empty()) return false;
  state_->start_anew();
  return true;
}

template <typename REAL>
const char* QPBO<REAL>::GetFileError() const {
  return state_->file_error.c_str();
}

// This covers the members that are defined above; solving.cpp has the others.
template class QPBO<int>;
template class QPBO<float>;
template class QPBO<double>;
