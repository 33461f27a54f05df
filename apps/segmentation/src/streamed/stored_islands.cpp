// Each block is flooded together with a rim of one pixel. Where the flood newly enters the rim, the block
// beyond has to be flooded again. Marks are only ever added, so this ends.
#include "streamed/stored_islands.hpp"

#include <algorithm>
#include <set>

namespace mrfcut::detail::segmentation {
namespace {

class BlockFlood {
 public:
  BlockFlood(const io::WindowWriter& mask, const io::StoredArray& contents, const PatchSource& source,
             const Box& crop, const Place& sides)
      : mask_(mask), contents_(contents), source_(source), crop_(crop), sides_(sides) {}

  void run() {
    const Place last = block_of({crop_.high[0] - 1, crop_.high[1] - 1, crop_.high[2] - 1});
    for (int z = 0; z <= last[0]; ++z) {
      for (int y = 0; y <= last[1]; ++y) {
        for (int x = 0; x <= last[2]; ++x) flood({z, y, x}, /*from_seeds=*/true);
      }
    }
    // What is left has mostly to run against the order of the first pass.
    while (!pending_.empty()) flood(*pending_.rbegin(), /*from_seeds=*/false);
  }

 private:
  /// Blocks are named by z, y and x, so that they sort in the order of the file.
  Place block_of(const Place& pixel) const {
    const auto along = [&](int axis) { return (pixel[axis] - crop_.low[axis]) / sides_[axis]; };
    return {along(2), along(1), along(0)};
  }

  Box with_rim(const Place& block) const {
    Box box;
    for (int axis = 0; axis < 3; ++axis) {
      const int start = crop_.low[axis] + block[2 - axis] * sides_[axis];
      box.low[axis] = std::max(start - 1, crop_.low[axis]);
      box.high[axis] = start + 1 + std::min(sides_[axis], crop_.high[axis] - start - 1);
    }
    return box;
  }

  void flood(Place block, bool from_seeds) {
    const Box box = with_rim(block);
    const GridWindow window = window_of(box);
    const std::shared_ptr<void> bytes = contents_.read(window);
    const std::span marks(static_cast<const std::uint8_t*>(bytes.get()), window.site_count());
    if (has(marks, object_mark)) {
      Classes starts = from_seeds ? source_.read_seeds(box).classes : Classes(marks.size());
      Classes classes(marks.size());
      for (std::size_t pixel = 0; pixel < marks.size(); ++pixel) {
        classes[pixel] = marks[pixel] == background_mark ? background_class : object_class;
        starts[pixel] = marks[pixel] == reached_mark ? object_class : starts[pixel];
      }
      Image shape;
      shape.width = extent(box, 0);
      shape.height = extent(box, 1);
      shape.depth = extent(box, 2);
      if (has(starts, object_class)) {
        drop_islands(shape, starts, classes);
        write_changes(box, marks, classes);
      }
    }
    pending_.erase(block);
  }

  void write_changes(const Box& box, std::span<const std::uint8_t> marks, const Classes& classes) {
    const int width = extent(box, 0);
    std::vector<Label> row(width);
    std::size_t first = 0;
    for (int z = box.low[2]; z < box.high[2]; ++z) {
      for (int y = box.low[1]; y < box.high[1]; ++y, first += width) {
        const auto changes = [&](int x) {
          return (marks[first + x] == object_mark) & (classes[first + x] == object_class);
        };
        int count = 0;
        for (int x = 0; x < width; ++x) count += changes(x);
        if (count == 0) continue;
        for (int x = 0; x < width; ++x) row[x] = changes(x) ? Label{reached_mark} : marks[first + x];
        mask_.write({{z, y, box.low[0]}, {1, 1, width}}, row);
        // All but the ends of a row lie in one block.
        pending_.insert(block_of({box.low[0] + width / 2, y, z}));
        for (const int x : {0, width - 1}) {
          if (changes(x)) pending_.insert(block_of({box.low[0] + x, y, z}));
        }
      }
    }
  }

  const io::WindowWriter& mask_;
  const io::StoredArray& contents_;
  const PatchSource& source_;
  Box crop_;
  Place sides_;
  std::set<Place> pending_;
};

}  // namespace

void mark_reached(const io::WindowWriter& mask, const io::StoredArray& contents, const PatchSource& source,
                  const Box& crop, const Place& sides) {
  BlockFlood(mask, contents, source, crop, sides).run();
}

}  // namespace mrfcut::detail::segmentation
