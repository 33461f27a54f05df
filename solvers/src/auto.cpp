// The back end `auto`: it picks an algorithm for each solve, by rules that the benchmarks measure.
#include <utility>

#include "adapters.hpp"
#include "builtins.hpp"
#include "diffused_trees.hpp"

namespace mrfcut::detail {
namespace {

/// Repairing search trees beats solving from the kept flow while at most one node in this many is edited.
constexpr std::size_t nodes_for_each_edit = 50;
/// Growing them anew costs more than one such solve, so it waits for an edit at which they will gain much.
constexpr std::size_t nodes_for_each_edit_without_trees = 400;
/// The easy closures take search trees two or three.
constexpr std::int64_t visits_for_each_node_of_a_closure = 6;

/// The engine for a solve without search trees. Null stands for `bk`.
template <class C>
std::unique_ptr<Engine> open_fresh(const GridView<C>& grid) {
  if (!tiled_suits(grid.layout())) return nullptr;
  if constexpr (sizeof(C) == 8) {  // `eibfs` would need a wider copy of any other grid.
    if (grid.node_count() < nodes_beyond_the_cache &&
        tiled_lacks_registers(grid.layout(), sizeof(C), std::is_floating_point_v<C>))
      return std::make_unique<DiffusedTrees<GridView<C>>>(grid);
  }
  return tiled_backend()->open(grid);
}

template <class C>
std::unique_ptr<Engine> open_fresh(const GeneralView<C>& network) {
  return open_general(network);
}

class AutoEngine final : public Engine {
 public:
  explicit AutoEngine(const AnyView& network)
      : network_(network), fresh_(std::visit([](const auto& view) { return open_fresh(view); }, network)) {}

  void solve(const Request& request, Monitor& monitor) override {
    const std::size_t nodes = std::visit([](const auto& view) { return view.node_count(); }, network_);
    if (request.is_like_a_closure) return solve_closure(nodes, monitor);
    const bool has_trees = !fresh_ || last_ == bk_.get();
    const std::size_t most_edits =
        nodes / (has_trees ? nodes_for_each_edit : nodes_for_each_edit_without_trees);
    const bool small_edit = request.edited && request.edited->size() <= most_edits;
    if (!small_edit && std::exchange(rewired_, false)) {
      last_ = nullptr;
      fresh_ = std::visit([](const auto& view) { return open_fresh(view); }, network_);
    }
    Engine* const next = small_edit || !fresh_ ? &bk() : fresh_.get();
    // Trees are stale once another engine has moved the flow.
    const bool recycle = std::exchange(last_, next) == next && small_edit;
    if (!fresh_ && !small_edit) push_on_short_arcs(network_, monitor);
    next->solve({recycle ? request.edited : std::nullopt, request.accept_cut}, monitor);
  }

  void source_side(NodeSet& side) override { last_->source_side(side); }
  void update_source_side(NodeSet& side, std::vector<Node>& flipped) override {
    last_->update_source_side(side, flipped);
  }
  bool was_easy() const override { return last_->was_easy(); }
  bool follow_rewiring() override { return rewired_ = true; }
  std::string name() const override {
    if (last_ != nullptr) return last_->name();
    return fresh_ ? fresh_->name() : "bk";
  }

 private:
  /// Search trees win where the costs nearly meet the constraints. Where they do not, paths grow long and
  /// share their arcs, which suits the pseudoflow algorithm.
  void solve_closure(std::size_t nodes, Monitor& monitor) {
    closure_ = open_backend(*eibfs_backend(), network_);
    closure_->solve({.most_work = static_cast<std::int64_t>(nodes) * visits_for_each_node_of_a_closure},
                    monitor);
    if (closure_->gave_up() && !monitor.stopped()) {
      closure_.reset();
      closure_ = open_backend(*hpf_backend(), network_);
      closure_->solve({}, monitor);
    }
    last_ = closure_.get();
  }

  Engine& bk() {
    if (!bk_) bk_ = bk_backend()->open(network_);
    return *bk_;
  }

  AnyView network_;
  std::unique_ptr<Engine> fresh_;
  std::unique_ptr<Engine> bk_;
  std::unique_ptr<Engine> closure_;
  Engine* last_ = nullptr;
  bool rewired_ = false;  // Since fresh_ was opened.
};

class AutoBackend final : public Backend {
 public:
  std::unique_ptr<Engine> open(const AnyView& network) const override {
    return std::make_unique<AutoEngine>(network);
  }
};

}  // namespace

std::shared_ptr<const Backend> auto_backend() { return std::make_shared<AutoBackend>(); }

}  // namespace mrfcut::detail
