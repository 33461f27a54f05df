// From a window of an array to the bytes of its file.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "mrfcut/io/detail/array_view.hpp"

namespace mrfcut::detail::io {

/// Numbers that follow each other in a file.
struct FilePiece {
  std::int64_t byte;
  std::int64_t count;
  /// The place of the first in the window's array, and the step from each to the next.
  std::int64_t entry;
  std::int64_t step;
};

/// The byte at which each number of a file starts.
class NumberPlaces {
 public:
  static constexpr std::int64_t most_bytes_of_piece = 1 << 16;

  /// TIFF's pages may be cut into tiles, which overhang their edges. Widths count numbers, not pixels.
  struct Tiles {
    std::int64_t width = 0;  ///< 0 without tiles.
    std::int64_t height = 0;
    std::int64_t page_width = 0;
    std::int64_t page_height = 0;

    bool operator==(const Tiles&) const = default;
  };

  explicit NumberPlaces(std::size_t number_size = 1) : size_(static_cast<std::int64_t>(number_size)) {}

  /// The next `count` numbers, or the next tile with its overhang, start at this byte.
  void append(std::int64_t byte, std::int64_t count);

  /// Visits all of a window, in the order of the file's numbers. Throws if it does not lie in the array.
  void for_each_piece(const ArrayView& view, const GridWindow& window,
                      const std::function<void(const FilePiece&)>& visit) const;

  Tiles tiles;

 private:
  struct Run {
    std::int64_t first;
    std::int64_t count;
    std::int64_t byte;
  };

  /// The byte of a number, and how many follow it there.
  FilePiece find(std::int64_t number) const;

  std::int64_t size_;
  std::vector<Run> runs_;
};

}  // namespace mrfcut::detail::io
