// The labels of one block, and of the sites around it.
#pragma once

#include <span>

#include "blocks.hpp"
#include "store.hpp"

namespace mrfcut::detail::regions {

using ShortLabel = std::uint16_t;

/// A record that another rank needs.
struct Letter {
  Key key;
  int rank;
};

class BlockLabels {
 public:
  /// The rims may be read only while no block is storing its labels.
  enum class Reach { block, rims };

  /// Reads them from the store, where all are 0 at first.
  BlockLabels(const Blocks& blocks, int block, const Store& store, Reach reach);

  const Cuboid& box() const { return box_; }
  /// The row goes on from there.
  ShortLabel* at(const Point& site) const { return &values_[around_.index(site)]; }

  /// Also stores the rims that its neighbours see, and returns those that other ranks need.
  std::vector<Letter> store(Store& store) const;

 private:
  void read(const Store& store, Key key, const Cuboid& part);
  void write(Store& store, Key key, const Cuboid& part) const;

  const Blocks& blocks_;
  int block_;
  Cuboid box_;
  Cuboid around_;
  Buffer<ShortLabel> values_;
};

}  // namespace mrfcut::detail::regions
