// What `auto` runs on a general network that is solved without search trees.
#include "adapters.hpp"
#include "builtins.hpp"
#include "diffused_trees.hpp"
#include "general_rules.hpp"
#include "mrfcut/solvers/detail/compact_cut.hpp"

namespace mrfcut::detail {
namespace {

template <class C>
class GeneralRules final : public Engine {
 public:
  explicit GeneralRules(const GeneralView<C>& network) : network_(network) {}

  void solve(const Request& request, Monitor& monitor) override {
    const Pick pick = pick_for(network_);
    last_ = nullptr;
    if (gains_by_a_copy(pick)) return solve_copy(monitor);
    std::unique_ptr<Engine>& engine = engines_[static_cast<int>(pick)];
    if (!engine) engine = open(pick);
    last_ = engine.get();
    last_->solve({std::nullopt, request.accept_cut}, monitor);
  }

  void source_side(NodeSet& side) override {
    if (last_ != nullptr) return last_->source_side(side);
    side.reset(network_.node_count());
    for (std::size_t node = 0; node < members_.size(); ++node)
      side.words[node / tile_lanes] |= std::uint32_t{members_[node]} << node % tile_lanes;
  }
  std::string name() const override { return last_ != nullptr ? last_->name() : copy_solver_; }

 private:
  std::unique_ptr<Engine> open(Pick pick) const {
    if (pick == Pick::trees_among_terminals && network_.node_count() < nodes_beyond_the_cache)
      return std::make_unique<DiffusedTrees<GeneralView<C>>>(network_);
    const auto backend = pick == Pick::push_relabel ? push_relabel_backend
                         : pick == Pick::pseudoflow ? hpf_backend
                                                    : eibfs_backend;
    return open_backend(*backend(), network_);
  }

  /// It does if most neighbours lie far apart, or if the solve will be a long one.
  bool gains_by_a_copy(Pick pick) const {
    constexpr Node samples = 1024;
    constexpr Node near = 1 << 13;
    constexpr int arcs_for_each_far_one = 4;
    if (network_.node_count() < nodes_beyond_the_cache) return false;
    std::int64_t arcs = 0;
    std::int64_t far = 0;
    for (Node node = 0; node < network_.node_count(); node += (network_.node_count() / samples) | 1) {
      for (const Arc<C>& arc : network_.graph.arcs_from(node)) {
        ++arcs;
        far += std::abs(arc.head - node) > near ? 1 : 0;
      }
    }
    return pick == Pick::pseudoflow || far * arcs_for_each_far_one > arcs;
  }

  void solve_copy(Monitor& monitor) {
    const ResidualGraph<C>& graph = network_.graph;
    std::vector<std::pair<Node, Slot>> edges;
    edges.reserve(graph.arcs.size() / 2);
    prefer_huge_pages(edges.data(), edges.capacity() * sizeof(edges.front()));
    for (Node node = 0; node < graph.node_count(); ++node) {
      for (Slot slot = graph.outgoing[node].begin; slot < graph.outgoing[node].end; ++slot) {
        if (graph.arcs[slot].head > node) edges.emplace_back(node, slot);
      }
    }
    const auto for_each_arc = [&](std::size_t first, auto items, const auto& visit) {
      for (auto& item : items) visit(item, graph.arcs[edges[first++].second]);
    };
    members_.clear();
    bool is_storing = false;  // That must not be left half done.
    try {
      CompactCut cut(graph.node_count(), edges.size(),
                     [&](std::size_t first, std::span<CompactCut::Ends> ends) {
                       if (!is_storing && monitor.should_stop()) throw Abandoned();
                       for (auto& [tail, head] : ends)
                         tail = edges[first].first, head = graph.arcs[edges[first++].second].head;
                     },
                     {});
      using Both = std::array<C, 2>;
      members_ = cut.solve<C>({[&](std::size_t first, std::span<C> out) {
                                 std::ranges::copy(graph.excess.subspan(first, out.size()), out.begin());
                               },
                               [&](std::size_t first, std::span<Both> out) {
                                 for_each_arc(first, out, [&](Both& both, Arc<C>& arc) {
                                   both = {arc.residual, graph.arcs[arc.reverse].residual};
                                 });
                               },
                               [&](std::size_t first, std::span<C> left) {
                                 is_storing = true;
                                 std::ranges::copy(left, graph.excess.begin() + first);
                               },
                               [&](std::size_t first, std::span<Both> left) {
                                 for_each_arc(first, left, [&](Both& both, Arc<C>& arc) {
                                   arc.residual = both[0], graph.arcs[arc.reverse].residual = both[1];
                                 });
                               }},
                              monitor);
      copy_solver_ = cut.solver;
    } catch (const Abandoned&) {
      for (const C excess : graph.excess) members_.push_back(excess > 0 ? 1 : 0);
    }
  }

  GeneralView<C> network_;
  std::array<std::unique_ptr<Engine>, 4> engines_;  // By Pick.
  Engine* last_ = nullptr;                          // Null after a solve on a copy.
  std::vector<std::uint8_t> members_;
  std::string copy_solver_ = "auto";
};

}  // namespace

template <class C>
std::unique_ptr<Engine> open_general(const GeneralView<C>& network) {
  if (auto engine = open_hidden_grid(network)) return engine;
  return std::make_unique<GeneralRules<C>>(network);
}

template std::unique_ptr<Engine> open_general(const GeneralView<std::int32_t>&);
template std::unique_ptr<Engine> open_general(const GeneralView<std::int64_t>&);
template std::unique_ptr<Engine> open_general(const GeneralView<double>&);

}  // namespace mrfcut::detail
