// The numbers of a FlowGraph, in plain arrays that inline code fills and the library cuts.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "errors.hpp"
#include "export.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

template <class T>
struct GraphMemory;
template <class T>
struct ArraysOf;

/// T is int32, int64, float or double. Every error goes through fail(), and changes nothing.
template <class T>
class Capacities {
 public:
  using Wide = typename std::conditional<std::is_integral<T>::value, std::int64_t, double>::type;

  /// The counts are hints.
  Capacities(int nodes, int edges, ErrorFunction report);
  Capacities(const Capacities& other);
  Capacities& operator=(const Capacities& other);
  ~Capacities();

  int node_count() const { return static_cast<int>(nodes_); }
  std::size_t edge_count() const { return edges_; }
  bool is_solved() const { return is_solved_; }
  ErrorFunction error_function() const { return report_; }

  void check_node(int node) const {
    if (!has(node)) refuse_node(node);
  }

  int add_nodes(int count) {
    if (count != 1 || nodes_ == node_room_) return add_many_nodes(count);
    source_[nodes_] = sink_[nodes_] = 0;
    return static_cast<int>(nodes_++);
  }

  /// Of any sign. What both have in common goes to the constant.
  void add_terminals(int node, Wide source, Wide sink) {
    if (has(node) && !is_solved_ && is_summable(source) && is_summable(sink)) {
      const Wide from = source + source_[node];
      const Wide to = sink + sink_[node];
      const Wide common = from < to ? from : to;
      if (fits(from + to - 2 * common) && is_summable(constant_)) {
        source_[node] = static_cast<T>(from - common);
        sink_[node] = static_cast<T>(to - common);
        constant_ += common;
        return;
      }
    }
    add_terminals_checked(node, source, sink);
  }

  void add_edge(int from, int to, T forward, T backward) {
    if (!(has(from) && has(to) && forward >= 0 && edges_ < edge_room_ &&
          (backward_ == forward_ ? backward == forward : backward >= 0)))
      return add_edge_checked(from, to, forward, backward);
    const std::size_t edge = edges_++;
    ends_[edge] = {from, to};
    forward_[edge] = forward;
    backward_[edge] = backward;
  }

  /// The capacity of a minimum cut, with the constant. `moved`, unless it is null, receives the nodes that
  /// changed sides, each once until it is unlisted.
  Wide solve(std::vector<int>* moved);
  void unlist(int node);

  /// Whether the node is on the sink's side, or the source's, in every minimum cut of the last solve().
  bool is_surely_sink(int node) const {
    if (static_cast<std::size_t>(node) < solved_nodes_) return surely_sink_[node] != 0;
    check_node(node);
    return false;
  }
  bool is_surely_source(int node) const {
    const std::uint8_t* const surely_source = surely_source_.load(std::memory_order_acquire);
    const bool is_known = surely_source != nullptr && static_cast<std::size_t>(node) < solved_nodes_;
    return is_known ? surely_source[node] != 0 : find_if_surely_source(node);
  }

  /// Keeps the memory.
  void clear();

  /// Arc 2 * e runs along edge e, and arc 2 * e + 1 against it.
  std::pair<int, int> arc_ends(std::size_t arc) const;
  Wide arc_residual(std::size_t arc);
  void set_arc_residual(std::size_t arc, T residual);
  /// From the source, less that to the sink.
  Wide terminal_residual(int node);
  void set_terminal_residual(int node, Wide residual);

 private:
  friend struct ArraysOf<T>;

  bool has(int node) const { return static_cast<std::size_t>(node) < nodes_; }
  /// Whether a few such numbers add up without overflow, infinity or NaN.
  static bool is_summable(Wide number) {
    const Wide most = static_cast<Wide>(std::is_integral<T>::value ? 1e18 : 1e30);
    return number < most && number > -most;
  }
  static bool fits(Wide size) {
    return std::is_same<T, std::int32_t>::value ? size <= INT32_MAX : is_summable(size);
  }

  [[noreturn]] void refuse_node(int node) const;
  int add_many_nodes(int count);
  void add_terminals_checked(int node, Wide source, Wide sink);
  void add_edge_checked(int from, int to, T forward, T backward);
  bool find_if_surely_source(int node) const;
  void require_room(std::size_t nodes, std::size_t edges);
  void split_directions();
  T to_capacity(std::size_t arc, Wide number) const;
  T admit_capacity(std::size_t edge, int from, int to, T capacity);
  void forget_cuts();
  void check_lowest_capacity() const;
  Wide flow_along(std::size_t arc);
  void show_last_cut();

  // The counts are not ints, which every store of a capacity would make the compiler load again.
  std::size_t nodes_ = 0;
  std::size_t edges_ = 0;
  std::size_t node_room_ = 0;
  std::size_t edge_room_ = 0;
  T* source_ = nullptr;  // At each node, one of the two is 0.
  T* sink_ = nullptr;
  std::pair<int, int>* ends_ = nullptr;
  T* forward_ = nullptr;
  T* backward_ = nullptr;  // The same array, until some edge differs in its two directions.
  Wide constant_ = 0;
  T lowest_capacity_ = 0;  // Below 0 if an edge was given a negative one, and holds 0 instead.
  std::size_t lowest_edge_ = 0;

  bool is_solved_ = false;
  std::size_t solved_nodes_ = 0;
  const std::uint8_t* surely_sink_ = nullptr;
  mutable std::atomic<const std::uint8_t*> surely_source_{nullptr};  // Null until some thread asks for it.

  ErrorFunction report_;
  std::unique_ptr<GraphMemory<T>> memory_;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
