// The gate that capacity scaling puts on the search trees, with lists of what its later scales will open.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <vector>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {

/// The nodes to look at again once the threshold has fallen.
struct Reopened {
  std::vector<Node> border;     ///< Outside a forest, with a thin arc from it.
  std::vector<Node> terminals;  ///< With a thin excess or deficit.
};

/// A scale is one more than the binary exponent of its threshold. The last is 1, and opens all that is left.
class ScaleLists {
 public:
  void reset(Node nodes, int first_scale) {
    border_scales_.assign(nodes, 0);
    lists_.assign(first_scale, {});
  }

  /// A node is listed once, at the first scale that opens one of its arcs.
  void add_border(Node node, int scale) {
    if (scale > border_scales_[node]) list_border(node, scale);
  }
  MRFCUT_NEVER_INLINE void add_terminal(Node node, int scale) { lists_[scale].terminals.push_back(node); }

  /// The next scale that has anything to open, or else 0.
  int next_scale() {
    while (!lists_.empty() && lists_.back().border.empty() && lists_.back().terminals.empty())
      lists_.pop_back();
    return std::max(static_cast<int>(lists_.size()) - 1, 0);
  }

  /// Removes the lists of this scale and of all before it.
  MRFCUT_NEVER_INLINE Reopened take(int scale) {
    Reopened due;
    for (; std::ssize(lists_) > scale; lists_.pop_back()) {
      for (const Node node : lists_.back().border) {
        if (border_scales_[node] + 1 != std::ssize(lists_)) continue;
        border_scales_[node] = 0;
        due.border.push_back(node);
      }
      due.terminals.insert(due.terminals.end(), lists_.back().terminals.begin(),
                           lists_.back().terminals.end());
    }
    return due;
  }

 private:
  MRFCUT_NEVER_INLINE void list_border(Node node, int scale) {
    border_scales_[node] = static_cast<std::uint16_t>(scale);
    lists_[scale].border.push_back(node);
  }

  std::vector<std::uint16_t> border_scales_;  // For each node, where it is listed, or 0.
  std::vector<Reopened> lists_;               // By scale.
};

template <class Capacity>
class Threshold {
 public:
  bool open(Capacity amount) const { return amount >= least_; }
  /// Most arcs of a path are near the threshold. If they shut there, each path would tear up its whole
  /// branch.
  bool holds(Capacity amount) const { return amount >= least_held_; }
  /// An arc that only this scale has opened must not replace a fatter one near a root.
  bool shortens(Capacity amount) const { return amount / 2 >= least_; }

  void note_border(Node node, Capacity residual) { lists_.add_border(node, scale_of(residual)); }
  void note_terminal(Node node, Capacity excess) {
    if (excess != 0)
      lists_.add_terminal(node, scale_of(static_cast<Capacity>(excess > 0 ? excess : -excess)));
  }

  /// Higher thresholds than a quarter of the widest arc leave long, brittle branches.
  void start(Node nodes, Capacity widest) {
    const int scale = std::max(scale_of(widest) - 2, 1);
    lists_.reset(nodes, scale);
    scales_ = 0;
    set(scale);
  }

  bool is_last() { return lists_.next_scale() == 0; }
  int scales() const { return scales_; }

  Reopened lower() {
    // Floating-point residuals can shrink for a thousand scales, with nothing to gain.
    constexpr int most_scales = std::is_integral_v<Capacity> ? 64 : 16;
    const int scale = scales_ + 1 == most_scales ? 1 : lists_.next_scale();
    set(scale);
    return lists_.take(scale);
  }

 private:
  using Bits = std::conditional_t<std::is_same_v<Capacity, float>, std::uint32_t, std::uint64_t>;
  static constexpr int fraction_bits = std::numeric_limits<Capacity>::digits - 1;

  static int scale_of(Capacity amount) {
    if constexpr (std::is_integral_v<Capacity>) {
      return static_cast<int>(std::bit_width(static_cast<Bits>(amount)));
    } else {
      return amount > 0 ? static_cast<int>(std::bit_cast<Bits>(amount) >> fraction_bits) + 1 : 0;
    }
  }

  static Capacity least_of(int scale) {
    if constexpr (std::is_integral_v<Capacity>) {
      return static_cast<Capacity>(Bits{1} << (scale - 1));
    } else {
      return std::bit_cast<Capacity>(std::max<Bits>(static_cast<Bits>(scale - 1) << fraction_bits, 1));
    }
  }

  void set(int scale) {
    ++scales_;
    least_ = least_of(scale);
    least_held_ = least_of(std::max(scale - 1, 1));
  }

  Capacity least_ = 1;
  Capacity least_held_ = 1;
  int scales_ = 0;
  ScaleLists lists_;
};

}  // namespace mrfcut::detail
