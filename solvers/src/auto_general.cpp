// The rules of `auto` for a general network that is solved without search trees. docs/benchmarks/solvers.md
// has the measurements behind them.
#include <algorithm>

#include "adapters.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {
namespace {

/// Push-relabel wins on the networks of transport problems: few terminals, and many edges that go one way.
/// Search trees win where either is missing, as in vision.
constexpr std::int64_t nodes_for_each_terminal = 10;
constexpr std::int64_t arcs_for_each_shut_one = 10;

template <class C>
class GeneralRules final : public Engine {
 public:
  explicit GeneralRules(const GeneralView<C>& network) : network_(network) {}

  void solve(const Request& request, Monitor& monitor) override {
    const bool transport = has_few_terminals() && has_many_shut_arcs();
    last_ = transport ? &opened(preflow_, push_relabel_backend) : &opened(trees_, eibfs_backend);
    last_->solve({std::nullopt, request.accept_cut}, monitor);
  }

  void source_side(NodeSet& side) override { last_->source_side(side); }
  std::string name() const override { return last_ != nullptr ? last_->name() : "auto"; }

 private:
  bool has_few_terminals() const {
    const auto terminals = std::ranges::count_if(network_.graph.excess, [](C excess) { return excess != 0; });
    return terminals * nodes_for_each_terminal < network_.node_count();
  }

  bool has_many_shut_arcs() const {
    std::int64_t arcs = 0;
    std::int64_t shut = 0;
    for (Node node = 0; node < network_.node_count(); ++node) {
      const std::span<const Arc<C>> outgoing = network_.graph.arcs_from(node);
      arcs += std::ssize(outgoing);
      shut += std::ranges::count(outgoing, C{0}, &Arc<C>::residual);
    }
    return shut * arcs_for_each_shut_one > arcs;
  }

  Engine& opened(std::unique_ptr<Engine>& engine, std::shared_ptr<const Backend> (&backend)()) {
    if (!engine) engine = open_backend(*backend(), network_);
    return *engine;
  }

  GeneralView<C> network_;
  std::unique_ptr<Engine> preflow_;
  std::unique_ptr<Engine> trees_;
  Engine* last_ = nullptr;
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
