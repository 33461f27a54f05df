#pragma once

#include <cstddef>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail {

/// A first-in, first-out ring. The caller keeps it within its capacity.
class NodeQueue {
 public:
  explicit NodeQueue(std::size_t capacity) : ring_(capacity + 1) {}

  bool empty() const { return front_ == back_; }
  std::size_t size() const { return back_ >= front_ ? back_ - front_ : back_ + ring_.size() - front_; }
  Node front() const { return ring_[front_]; }
  void clear() { front_ = back_ = 0; }

  void push(Node node) {
    ring_[back_] = node;
    if (++back_ == ring_.size()) back_ = 0;
  }

  Node pop() {
    const Node node = ring_[front_];
    if (++front_ == ring_.size()) front_ = 0;
    return node;
  }

 private:
  Buffer<Node> ring_;
  std::size_t front_ = 0;
  std::size_t back_ = 0;
};

}  // namespace mrfcut::detail
