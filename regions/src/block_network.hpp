// The network of one block at a time, in the tiles of `tiled`. In the store it has only its undecided tiles.
#pragma once

#include <cstring>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "terms.hpp"

namespace mrfcut::detail::regions {

/// The numbers of a block's nodes. All blocks have the same layout, so the smaller ones have more padding.
class BlockNodes {
 public:
  explicit BlockNodes(const Blocks& blocks)
      : layout_(std::make_shared<TileLayout>(blocks.lattice().grid(blocks.sides()))),
        rows_(blocks.sides()[1]) {
    for (int row = 0; row < blocks.sides()[0] * rows_; ++row) row_starts_.push_back(layout_->row_start(row));
  }

  const std::shared_ptr<const TileLayout>& layout() const { return layout_; }
  /// For a site's place within its block.
  Node node(const Point& place) const {
    return layout_->node_in_row(row_starts_[place[0] * rows_ + place[1]], static_cast<int>(place[2]));
  }

 private:
  std::shared_ptr<const TileLayout> layout_;
  std::int64_t rows_;
  std::vector<Node> row_starts_;
};

template <class C>
class BlockNetwork final : public NetworkRows {
 public:
  explicit BlockNetwork(const BlockNodes& nodes)
      : nodes_(nodes),
        storage_(nodes.layout()),
        view_(storage_.view()),
        line_(nodes.layout()->grid().shape().back() + 2 * tile_lanes) {}

  const GridView<C>& view() const { return view_; }

  /// Empties it for a block that starts at this site.
  void start(const Point& origin) {
    origin_ = origin;
    std::memset(view_.block(0), 0, view_.layout().tile_count() * tile_bytes());
  }

  void add(int direction, const Point& first, std::span<const std::int64_t> values) override {
    const int width = view_.layout().tile_shape().back();
    const Point place = first - origin_;
    const auto skipped = static_cast<int>(place[2] % width);
    std::fill_n(line_.begin(), tile_lanes, C{0});
    std::fill_n(std::copy(values.begin(), values.end(), line_.begin() + skipped), tile_lanes, C{0});
    C* const target = &view_.residual(nodes_.node(place) - skipped, direction);
    const std::size_t count = skipped + values.size();
    width == 4 ? add_line<4>(target, count) : add_line<8>(target, count);
  }

  /// The other tiles keep whatever they held.
  void load(const Store& store, Key key, const NodeSet& live) {
    Store::Reader reader(store, key);
    for_each_run(live, true, [&](C* first, std::size_t bytes) { reader.read(first, bytes); });
  }
  void clear_all_but(const NodeSet& live) {
    for_each_run(live, false, [&](C* first, std::size_t bytes) { std::memset(first, 0, bytes); });
  }
  void store(Store& store, Key key, const NodeSet& live) const {
    Store::Writer writer(store, key);
    for_each_run(live, true, [&](const C* first, std::size_t bytes) { writer.write(first, bytes); });
    writer.finish();
  }

  /// The sum of the deficits of these nodes, or else of all.
  double deficits(const NodeSet* nodes = nullptr) const {
    using Total =
        std::conditional_t<sizeof(C) == 2, int, std::conditional_t<sizeof(C) == 4, std::int64_t, double>>;
    double all = 0;
    for (int tile = view_.layout().first_tile(); tile < view_.layout().end_tile(); ++tile) {
      const std::uint32_t wanted = nodes == nullptr ? ~0U : nodes->words[tile];
      if (wanted == 0) continue;
      const C* const excesses = view_.block(tile);
      Total sum = 0;
      for (int lane = 0; lane < tile_lanes; ++lane) sum -= std::min<C>(excesses[lane], 0);
      for (std::uint32_t others = sum == 0 ? 0 : ~wanted; others != 0; others &= others - 1)
        sum += std::min<C>(excesses[std::countr_zero(others)], 0);
      all += static_cast<double>(sum);
    }
    return all;
  }

  bool has_excess(const NodeSet& nodes) const {
    for (int tile = 0; tile < std::ssize(nodes.words); ++tile) {
      if (nodes.words[tile] != 0 &&
          (nodes.words[tile] & lanes(tile, [](C excess) { return excess > 0; })) != 0)
        return true;
    }
    return false;
  }

  /// The lanes of a tile whose excess meets a condition.
  template <class Condition>
  std::uint32_t lanes(int tile, const Condition& condition) const {
    const C* const excesses = view_.block(tile);
    int found = 0;  // Counting is a vector loop, and mostly finds none.
    for (int lane = 0; lane < tile_lanes; ++lane) found += condition(excesses[lane]) ? 1 : 0;
    std::uint32_t bits = 0;
    for (int lane = 0; found > 0 && lane < tile_lanes; ++lane)
      bits |= (condition(excesses[lane]) ? 1U : 0U) << lane;
    return bits;
  }

 private:
  std::size_t tile_bytes() const { return (view_.directions() + 1) * tile_lanes * sizeof(C); }

  template <int Width>
  void add_line(C* MRFCUT_RESTRICT target, std::size_t count) const {
    const C* MRFCUT_RESTRICT const line = line_.data();
    const std::size_t stride = tile_bytes() / sizeof(C);
    for (std::size_t column = 0; column < count; column += Width, target += stride) {
      using Vector = typename CompilerVector<C, Width * sizeof(C)>::Type;
      Vector sum, more;
      std::memcpy(&sum, target, sizeof sum);
      std::memcpy(&more, line + column, sizeof more);
      sum += more;
      std::memcpy(target, &sum, sizeof sum);
    }
  }

  /// Calls `use(first number, bytes)` for each run of tiles that have live nodes, or that have none.
  template <class Use>
  void for_each_run(const NodeSet& live, bool wanted, const Use& use) const {
    const auto count = static_cast<int>(live.words.size());
    for (int begin = 0, end = 0; begin < count; begin = end) {
      const bool is_live = live.words[begin] != 0;
      while (end < count && (live.words[end] != 0) == is_live) ++end;
      if (is_live == wanted) use(view_.block(begin), (end - begin) * tile_bytes());
    }
  }

  const BlockNodes& nodes_;
  GridStorage<C> storage_;
  GridView<C> view_;
  Point origin_{};
  std::vector<C> line_;
};

}  // namespace mrfcut::detail::regions
