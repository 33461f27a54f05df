#pragma once

#include <cstdlib>
#include <memory>
#include <span>

#include "mrfcut/energy/costs.hpp"

namespace mrfcut::compat::bridge {

/// Sums of int64 or double, which start at 0. They are kept in 16 or 32 bits while all are small whole
/// numbers or infinity, which takes less memory and gets the engine's quicker cuts.
template <class T>
class NarrowArray {
 public:
  explicit NarrowArray(bool allows_negatives = false) : allows_negatives_(allows_negatives) {}
  NarrowArray(const NarrowArray& other);

  bool empty() const { return size_ == 0; }
  bool is_whole() const { return std::is_integral_v<T> || bytes_ < sizeof(T); }

  /// Makes room without touching it.
  void reserve(std::size_t size);
  /// Adds at most one piece, within the room. Returns false, and changes nothing, if an energy could not take
  /// one of the sums.
  bool add(std::size_t first, std::span<const T> values);
  void read(std::size_t first, std::span<T> values) const;
  /// The first `size` entries, valid until the next change.
  Costs borrow(std::size_t size);

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };

  template <class Visit>
  auto visit(const Visit& visit) const;
  void reallocate(std::size_t bytes);
  void widen(std::size_t bytes);
  void fill_to(std::size_t size);

  bool allows_negatives_;
  std::size_t bytes_ = 2;  // Of an entry.
  std::size_t size_ = 0;   // The entries beyond these are 0, but have not been written.
  std::size_t room_ = 0;
  std::unique_ptr<void, Free> memory_;
};

}  // namespace mrfcut::compat::bridge
