#include "block_labels.hpp"

#include "runs.hpp"

namespace mrfcut::detail::regions {
namespace {

Key rim_of_side(std::int64_t seam, int side) { return key_of(Kind::rim, 2 * seam + side); }

}  // namespace

BlockLabels::BlockLabels(const Blocks& blocks, int block, const Store& store, Reach reach)
    : blocks_(blocks),
      block_(block),
      box_(blocks.box(block)),
      around_(box_.grown() & blocks.lattice().sites()),
      values_(around_.size()) {
  read(store, key_of(Kind::labels, block), box_);
  if (reach == Reach::block) return;
  for (const auto& [other, seam, own_side] : blocks.neighbours(block))
    read(store, rim_of_side(seam, 1 - own_side), blocks.box(other) & around_);
}

std::vector<Letter> BlockLabels::store(Store& store) const {
  std::vector<Letter> letters;
  write(store, key_of(Kind::labels, block_), box_);
  for (const auto& [other, seam, own_side] : blocks_.neighbours(block_)) {
    write(store, rim_of_side(seam, own_side), box_ & blocks_.box(other).grown());
    if (blocks_.owner(other) != blocks_.owner(block_))
      letters.push_back({rim_of_side(seam, own_side), blocks_.owner(other)});
  }
  return letters;
}

void BlockLabels::read(const Store& store, Key key, const Cuboid& part) {
  RunReader runs(store.get<ShortLabel>(key));
  part.for_each_row([&](const Point& first) { runs.read(std::span(at(first), part.side(2))); });
}

void BlockLabels::write(Store& store, Key key, const Cuboid& part) const {
  std::vector<ShortLabel> runs;
  part.for_each_row(
      [&](const Point& first) { append_runs<ShortLabel>(std::span(at(first), part.side(2)), runs); });
  store.put(key, runs);
}

}  // namespace mrfcut::detail::regions
