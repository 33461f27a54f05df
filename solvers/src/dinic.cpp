// Dinic's algorithm (1970). Each phase labels nodes with their distance from the excesses, then saturates
// every shortest path to each deficit. Invariant: distances never shrink, and that of every deficit that is
// left grows, so there are at most n phases. O(n^2 m).
//
// The search for paths runs backwards from the deficits, so it meets only nodes that an excess reached.
#include <algorithm>
#include <vector>

#include "backend_of.hpp"
#include "builtins.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "stop_check.hpp"

namespace mrfcut::detail {
namespace {

template <class View>
class Dinic {
  using Capacity = typename View::Capacity;

 public:
  explicit Dinic(View network) : network_(network), labels_(network.node_count()) {}

  void solve(const Request&, Monitor& monitor) {
    paths_ = 0;
    roots_.clear();
    for (Node node = network_.first_node(); node < network_.end_node(); ++node) {
      if (network_.excess(node) > 0) roots_.push_back(node);
    }
    while (!monitor.should_stop() && label_by_distance(monitor)) push_blocking_flow(monitor);
    monitor.count("paths", paths_);
  }

 private:
  static constexpr int unreached = 0;

  struct Label {
    int level;     // 1 at an excess.
    Slot current;  // Earlier slots lead to no excess in this phase.
  };

  /// Returns whether a deficit was reached.
  bool label_by_distance(Monitor& monitor) {
    for (const Node node : reached_) labels_[node].level = unreached;
    reached_.clear();
    deficits_.clear();
    std::erase_if(roots_, [&](Node root) { return network_.excess(root) <= 0; });
    for (const Node root : roots_) reach(root, 1);
    StopCheck stop(monitor);
    for (std::size_t next = 0; next < reached_.size(); ++next) {  // NOLINT(modernize-loop-convert): it grows
      if (stop()) return false;
      const Node node = reached_[next];
      if (network_.excess(node) < 0) deficits_.push_back(node);
      for (Slot slot = network_.first_slot(node), end = network_.end_slot(node); slot < end; ++slot) {
        if (network_.residual(node, slot) <= 0) continue;
        const Node head = network_.head(node, slot);
        if (labels_[head].level == unreached) reach(head, labels_[node].level + 1);
      }
    }
    monitor.count("phases", 1);
    monitor.count("nodes touched", std::ssize(reached_));
    return !deficits_.empty();
  }

  void reach(Node node, int level) {
    labels_[node] = {level, network_.first_slot(node)};
    reached_.push_back(node);
  }

  void push_blocking_flow(Monitor& monitor) {
    StopCheck stop(monitor);
    for (const Node deficit : deficits_) {
      path_.assign(1, deficit);
      while (!path_.empty() && network_.excess(deficit) < 0) {
        if (stop()) return;
        if (network_.excess(path_.back()) > 0) {
          augment();
          ++paths_;
        } else if (!advance()) {
          labels_[path_.back()].level = unreached;
          path_.pop_back();
        }
      }
    }
  }

  /// Extends the path by a node that is one level nearer to the excesses.
  bool advance() {
    const Node node = path_.back();
    Label& label = labels_[node];
    if (label.level <= 1) return false;
    for (const Slot end = network_.end_slot(node); label.current < end; ++label.current) {
      const Node head = network_.head(node, label.current);
      if (labels_[head].level == label.level - 1 && network_.reverse_residual(node, label.current) > 0) {
        path_.push_back(head);
        return true;
      }
    }
    return false;
  }

  /// Saturates the path, and cuts it back to its first saturated arc.
  void augment() {
    const auto arc = [&](std::size_t step) -> Capacity& {
      return network_.reverse_residual(path_[step], labels_[path_[step]].current);
    };
    Capacity amount = std::min<Capacity>(network_.excess(path_.back()), -network_.excess(path_.front()));
    for (std::size_t step = 0; step + 1 < path_.size(); ++step) amount = std::min(amount, arc(step));
    network_.excess(path_.back()) -= amount;
    network_.excess(path_.front()) += amount;
    std::size_t kept = path_.size();
    for (std::size_t step = path_.size() - 1; step-- > 0;) {
      network_.residual(path_[step], labels_[path_[step]].current) += amount;
      if ((arc(step) -= amount) == 0) kept = step + 1;
    }
    path_.resize(kept);
  }

  View network_;
  Buffer<Label> labels_;
  std::vector<Node> roots_;
  std::vector<Node> reached_;
  std::vector<Node> deficits_;
  std::vector<Node> path_;
  std::int64_t paths_ = 0;
};

}  // namespace

std::shared_ptr<const Backend> dinic_backend() { return make_backend<Dinic>("dinic", WideViews{}); }

}  // namespace mrfcut::detail
