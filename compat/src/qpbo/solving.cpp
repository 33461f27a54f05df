// The calls of QPBO that find and evaluate labels.
#include <numeric>
#include <random>

#include "qpbo/state.hpp"

using namespace mrfcut::compat::qpbo;
using mrfcut::compat::bridge::Fault;

namespace {

template <class Random>
std::vector<int> shuffled(int count, Random random) {
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  for (int last = 1; last < count; ++last) std::swap(order[last], order[random() % (last + 1)]);
  return order;
}

template <class Options>
mrfcut::ProbeRules rules_of(const Options& options, int nodes, int spare_edges) {
  mrfcut::ProbeRules rules{.keep_all_minima = options.weak_persistencies == 0,
                           .retest_radius = options.dilation};
  if (options.order_array != nullptr) {
    rules.order.assign(options.order_array, options.order_array + nodes);
  } else if (options.order_seed != 0) {
    rules.order = shuffled(nodes, std::mt19937(options.order_seed));
  }
  if (options.directed_constraints > 0)
    rules.new_pairs = options.directed_constraints == 1 ? spare_edges : most_edges;
  if (options.callback_fn != nullptr) rules.should_stop = options.callback_fn;
  return rules;
}

/// The probed energy behind a node 0 that prefers label 0, and carries the constant.
template <class V>
Terms<V> terms_of(mrfcut::ProbedEnergy<V>& probed) {
  Terms<V> terms{std::move(probed.energy), {probed.constant}, {}};
  terms.energy.unaries.insert(terms.energy.unaries.begin(), {0, 1});
  for (auto& pair : terms.energy.pairs) ++pair.p, ++pair.q;
  terms.resize(terms.node_count());
  return terms;
}

}  // namespace

template <typename REAL>
void QPBO<REAL>::Solve() {
  state_->find_strong_labels("Solve");
  state_->labels = state_->strong;
  state_->stage = State::Stage::solved;
}

template <typename REAL>
int QPBO<REAL>::GetLabel(NodeId i) const {
  state_->check_node("GetLabel", i);
  return state_->labels[i];
}

template <typename REAL>
void QPBO<REAL>::ComputeWeakPersistencies() {
  state_->divide("ComputeWeakPersistencies");
}

template <typename REAL>
int QPBO<REAL>::GetRegion(NodeId i) const {
  state_->check_node("GetRegion", i);
  if (i >= std::ssize(state_->regions))
    state_->fail(Fault::invalid_input, "GetRegion",
                 "node {} has no region yet; call ComputeWeakPersistencies first", i);
  return state_->regions[i];
}

template <typename REAL>
void QPBO<REAL>::Stitch() {
  if (state_->stage != State::Stage::divided) state_->divide("Stitch");
  for (int node = 0; node < GetNodeNum(); ++node) {
    if (state_->regions[node] != 0) state_->labels[node] = state_->user_labels[node];
  }
}

template <typename REAL>
void QPBO<REAL>::SetLabel(NodeId i, char label) {
  state_->check_node("SetLabel", i);
  if (label != 0 && label != 1)
    state_->fail(Fault::invalid_input, "SetLabel", "the label of node {} must be 0 or 1, not {}", i,
                 int{static_cast<signed char>(label)});
  state_->user_labels[i] = label;
}

template <typename REAL>
bool QPBO<REAL>::Improve() {
  // Clients steer the order with srand().
  return Improve(GetNodeNum(), shuffled(GetNodeNum(), rand).data());
}

template <typename REAL>
bool QPBO<REAL>::Improve(int N, const int* order_array, int* fixed_nodes) {
  const char* const call = "Improve";
  if (N < 0) state_->fail(Fault::invalid_input, call, "the order cannot have {} nodes", N);
  state_->check_array(call, order_array, N, "the order");
  const std::span order(order_array, N);
  for (const int node : order) state_->check_node(call, node);
  const auto& energy = state_->terms.energy;
  mrfcut::PartialLabels labels = state_->user_labels;
  const mrfcut::Improvement result = state_->guarded(call, [&] {
    if (state_->stage == State::Stage::divided) {
      // Fixing a node could lose a weak persistency that the client has found.
      for (int node = 0; node < GetNodeNum(); ++node) {
        if (state_->regions[node] == 0) labels[node] = state_->labels[node];
      }
      if (energy.evaluate(labels) >= energy.evaluate(state_->user_labels)) labels = state_->user_labels;
    }
    return improve(energy, labels, order);
  });
  const bool changed = labels != state_->user_labels;
  state_->labels = state_->user_labels = labels;
  if (state_->stage == State::Stage::divided) state_->stage = State::Stage::solved;
  if (fixed_nodes != nullptr) {
    std::fill_n(fixed_nodes, GetNodeNum(), 0);
    for (const int node : result.pinned) fixed_nodes[node] = 1;
  }
  return changed;
}

template <typename REAL>
void QPBO<REAL>::Probe(int* mapping, const ProbeOptions& options) {
  const char* const call = "Probe";
  State& state = *state_;
  const int nodes = GetNodeNum();
  state.check_array(call, mapping, nodes, "the mapping");
  if (options.directed_constraints < 0 || options.directed_constraints > 2)
    state.fail(Fault::invalid_input, call, "directed_constraints must be 0, 1 or 2, not {}",
               options.directed_constraints);
  if (!(options.C >= 0)) state.fail(Fault::invalid_input, call, "the penalty C cannot be {}", options.C);
  int spare_edges = GetMaxEdgeNum();
  for (int edge = 0; edge < state.terms.edge_count(); ++edge)
    spare_edges -= state.terms.heir(edge) == edge ? 1 : 0;
  const mrfcut::ProbeRules rules = rules_of(options, nodes, spare_edges);
  for (const int node : rules.order) state.check_node(call, node);

  auto probed = state.guarded(call, [&] { return probe(state.terms.energy, rules, widened(options.C)); });
  for (const auto offset : state.terms.offsets) probed.constant += offset;
  const mrfcut::PartialLabels user_labels = state.user_labels;
  state.reserved_edges = GetMaxEdgeNum();
  state.terms = terms_of(probed);
  state.start_anew();
  // Backwards, so that each new node keeps the user label of its first old one.
  for (int node = nodes - 1; node >= 0; --node) {
    const auto [site, inverted] = probed.images[node];
    mapping[node] = 2 * (site + 1) + (inverted ? 1 : 0);
    if (site >= 0) state.user_labels[site + 1] = (user_labels[node] == 1) != inverted ? 1 : 0;
  }
  Solve();
  state.labels[0] = 0;  // Even if every labelling is infinite.
}

template <typename REAL>
void QPBO<REAL>::MergeMappings(int nodeNum0, int* mapping0, const int* mapping1) {
  using mrfcut::compat::bridge::fail;
  if (nodeNum0 > 0 && (mapping0 == nullptr || mapping1 == nullptr))
    fail(nullptr, Fault::invalid_input, "QPBO::MergeMappings: a mapping is NULL");
  for (int node = 0; node < nodeNum0; ++node) {
    if (mapping0[node] < 0)
      fail(nullptr, Fault::invalid_input,
           fmt::format("QPBO::MergeMappings: node {} maps to {}", node, mapping0[node]));
  }
  for (int node = 0; node < nodeNum0; ++node)
    mapping0[node] = mapping1[mapping0[node] / 2] ^ (mapping0[node] % 2);
}

template <typename REAL>
REAL QPBO<REAL>::ComputeTwiceEnergy(int option) const {
  const char* const call = "ComputeTwiceEnergy";
  if (option != 0 && option != 1)
    state_->fail(Fault::invalid_input, call, "the option must be 0 or 1, not {}", option);
  return state_->twice_energy(option == 0 ? state_->labels : state_->user_labels);
}

template <typename REAL>
REAL QPBO<REAL>::ComputeTwiceEnergy(const int* labeling) const {
  const char* const call = "ComputeTwiceEnergy";
  state_->check_array(call, labeling, GetNodeNum(), "the labelling");
  mrfcut::PartialLabels labels(GetNodeNum());
  for (int node = 0; node < GetNodeNum(); ++node) {
    if (labeling[node] > 1)
      state_->fail(Fault::invalid_input, call, "node {} has label {}", node, labeling[node]);
    labels[node] = labeling[node] == 1 ? 1 : 0;
  }
  return state_->twice_energy(labels);
}

template <typename REAL>
REAL QPBO<REAL>::ComputeTwiceLowerBound() const {
  const char* const call = "ComputeTwiceLowerBound";
  state_->find_strong_labels(call);
  return state_->total(
      call, state_->guarded(call, [&] { return twice_lower_bound(state_->terms.energy, state_->strong); }));
}

// NOLINTBEGIN(bugprone-macro-parentheses): REAL names a type
#define MRFCUT_INSTANTIATE(REAL)                                  \
  template void QPBO<REAL>::Solve();                              \
  template int QPBO<REAL>::GetLabel(int) const;                   \
  template void QPBO<REAL>::ComputeWeakPersistencies();           \
  template int QPBO<REAL>::GetRegion(int) const;                  \
  template void QPBO<REAL>::Stitch();                             \
  template void QPBO<REAL>::SetLabel(int, char);                  \
  template bool QPBO<REAL>::Improve();                            \
  template bool QPBO<REAL>::Improve(int, const int*, int*);       \
  template void QPBO<REAL>::Probe(int*, const ProbeOptions&);     \
  template void QPBO<REAL>::MergeMappings(int, int*, const int*); \
  template REAL QPBO<REAL>::ComputeTwiceEnergy(int) const;        \
  template REAL QPBO<REAL>::ComputeTwiceEnergy(const int*) const; \
  template REAL QPBO<REAL>::ComputeTwiceLowerBound() const;
MRFCUT_INSTANTIATE(int)
MRFCUT_INSTANTIATE(float)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE
// NOLINTEND(bugprone-macro-parentheses)
