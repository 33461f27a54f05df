#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {

/// A list that takes a node or not without a branch, for choices that could not be predicted.
class Sieve {
 public:
  /// Must cover all the calls of add_if() that follow and say yes.
  void make_room(std::size_t more) {
    if (static_cast<std::size_t>(limit_ - end_) <= more) [[unlikely]]
      grow(more);
  }
  void add_if(bool wanted, Node node) {
    *end_ = node;
    end_ += wanted;
  }
  void append(std::span<const Node> nodes) {
    make_room(nodes.size());
    for (const Node node : nodes) *end_++ = node;
  }
  void clear() { end_ = nodes_.get(); }

  bool empty() const { return size() == 0; }
  std::size_t size() const { return end() - begin(); }
  const Node* begin() const { return nodes_.get(); }
  const Node* end() const { return end_; }

 private:
  MRFCUT_NEVER_INLINE void grow(std::size_t more) {
    const std::size_t used = size();
    const std::size_t room = 2 * (used + more + 1);
    decltype(nodes_) larger(new Node[room]);
    std::copy_n(begin(), used, larger.get());
    nodes_ = std::move(larger);
    end_ = nodes_.get() + used;
    limit_ = nodes_.get() + room;
  }

  std::unique_ptr<Node[]> nodes_;  // NOLINT(modernize-avoid-c-arrays): unused room stays untouched
  Node* end_ = nullptr;
  Node* limit_ = nullptr;
};

}  // namespace mrfcut::detail
