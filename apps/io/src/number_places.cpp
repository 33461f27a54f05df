#include "number_places.hpp"

#include <algorithm>

#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

/// A window as nested loops that run forwards through the file.
struct WindowLoops {
  struct Loop {
    std::int64_t count;
    std::int64_t file_step;
    std::int64_t window_step;
    std::int64_t done = 0;
  };

  WindowLoops(const ArrayView& view, const GridWindow& window) : number(view.origin) {
    std::int64_t window_step = 1;
    for (std::size_t axis = view.axes.size(); axis-- > 0;) {
      const std::vector<ArrayView::Stride>& parts = view.axes[axis];
      for (std::size_t part = parts.size(); part-- > 0;) {
        const std::int64_t count = parts.size() == 1 ? window.shape[axis] : parts[part].length;
        number += window.begin[axis] * parts[part].step;
        if (count > 1) add({count, parts[part].step, window_step});
        window_step *= count;
      }
    }
    // The first loop is a run of neighbouring numbers, as long as possible.
    if (loops.empty() || loops[0].file_step != 1) loops.insert(loops.begin(), {1, 1, 1});
    while (loops.size() > 1 && loops[1].file_step == loops[0].count &&
           loops[1].window_step == loops[0].count * loops[0].window_step) {
      loops[0].count *= loops[1].count;
      loops.erase(loops.begin() + 1);
    }
  }

  void add(Loop loop) {
    if (loop.file_step < 0) {
      number += (loop.count - 1) * loop.file_step;
      entry += (loop.count - 1) * loop.window_step;
      loop = {loop.count, -loop.file_step, -loop.window_step};
    }
    auto place = loops.begin();
    while (place != loops.end() && place->file_step < loop.file_step) ++place;
    loops.insert(place, loop);
  }

  /// Moves to the next run. False after the last.
  bool advance() {
    for (std::size_t level = 1; level < loops.size(); ++level) {
      Loop& loop = loops[level];
      const std::int64_t steps = ++loop.done < loop.count ? 1 : 1 - loop.count;
      number += steps * loop.file_step;
      entry += steps * loop.window_step;
      if (steps == 1) return true;
      loop.done = 0;
    }
    return false;
  }

  std::vector<Loop> loops;  // Fastest first.
  std::int64_t number;
  std::int64_t entry = 0;
};

void require_within(const ArrayView& view, const GridWindow& window) {
  const Shape shape = view.shape();
  bool fits = window.shape.size() == shape.size() && window.begin.size() == shape.size();
  for (std::size_t axis = 0; fits && axis < shape.size(); ++axis) {
    fits = window.begin[axis] >= 0 && window.shape[axis] >= 0 &&
           window.shape[axis] <= shape[axis] - window.begin[axis] &&
           (view.axes[axis].size() <= 1 || window.shape[axis] == shape[axis]);
  }
  if (fits) return;
  throw InvalidInput("a window of " + shape_text(window.shape) + " at " + shape_text(window.begin) +
                     " does not fit an array of " + shape_text(shape));
}

}  // namespace

void NumberPlaces::append(std::int64_t byte, std::int64_t count) {
  const Run last = runs_.empty() ? Run{0, 0, -1} : runs_.back();
  if (last.byte + last.count * size_ == byte) {
    runs_.back().count += count;
  } else {
    runs_.push_back({last.first + last.count, count, byte});
  }
}

FilePiece NumberPlaces::find(std::int64_t number) const {
  std::int64_t most = most_bytes_of_piece / size_;
  if (tiles.width > 0) {
    const std::int64_t x = number % tiles.page_width;
    const std::int64_t y = number / tiles.page_width % tiles.page_height;
    const std::int64_t page = number / tiles.page_width / tiles.page_height;
    const std::int64_t across = (tiles.page_width + tiles.width - 1) / tiles.width;
    const std::int64_t down = (tiles.page_height + tiles.height - 1) / tiles.height;
    const std::int64_t tile = (page * down + y / tiles.height) * across + x / tiles.width;
    number = (tile * tiles.height + y % tiles.height) * tiles.width + x % tiles.width;
    most = std::min({most, tiles.width - x % tiles.width, tiles.page_width - x});
  }
  const Run& run =
      *(std::upper_bound(runs_.begin(), runs_.end(), number,
                         [](std::int64_t wanted, const Run& own) { return wanted < own.first; }) -
        1);
  return {run.byte + (number - run.first) * size_, std::min(most, run.first + run.count - number), 0, 1};
}

void NumberPlaces::for_each_piece(const ArrayView& view, const GridWindow& window,
                                  const std::function<void(const FilePiece&)>& visit) const {
  require_within(view, window);
  if (window.site_count() == 0) return;
  WindowLoops at(view, window);
  const WindowLoops::Loop run = at.loops[0];
  do {
    for (std::int64_t done = 0; done < run.count;) {
      FilePiece piece = find(at.number + done);
      piece.count = std::min(piece.count, run.count - done);
      piece.entry = at.entry + done * run.window_step;
      piece.step = run.window_step;
      visit(piece);
      done += piece.count;
    }
  } while (at.advance());
}

}  // namespace mrfcut::detail::io
