// What the pages of a TIFF file stand for. TIFF itself does not say, so ImageJ, OME and tifffile each leave a
// description of their own on the first page.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "metadata.hpp"

namespace mrfcut::detail::io {

/// A reader of descriptions gets a plain stack of pages, and changes what it knows better.
struct Stack {
  /// The pages in the file.
  std::int64_t pages = 1;
  /// YX, YXS or SYX.
  FileAxes page_axes;
  /// The descriptions of later pages that each begin a series.
  std::vector<std::string> later_series;
  /// The directories that hold thumbnails and masks, which are no pages. In order, from 0.
  std::vector<std::int64_t> skipped;
  /// Whether there is one page, and data follow its own.
  bool has_further_data = false;

  /// Its axes may ask for more pages than the file has, if their data follow that of the only one.
  Metadata metadata;
  std::array<double, 3> spacing{1, 1, 1};
  /// The page that holds each plane, or empty if they are in order.
  std::vector<std::int64_t> page_order;
  /// The shape of the array that was written, if its axes have no names.
  std::vector<std::int64_t> unnamed_shape;

  /// Sets the axes to these, and then those of a page.
  void set_axes(FileAxes across_pages);
};

bool is_imagej_description(std::string_view text);
bool is_ome_description(std::string_view text);
bool is_shaped_description(std::string_view text);

void read_imagej_description(std::string_view text, Stack& stack);
void read_ome_description(std::string_view text, Stack& stack);
void read_shaped_description(std::string_view text, Stack& stack);

/// `axes` are those of the file that is being written.
std::string imagej_description(const Image& image, const FileAxes& axes);
std::string ome_description(const Image& image, const FileAxes& axes);
std::string shaped_description(const Image& image, const FileAxes& axes);

/// The value of a key, or else `fallback`.
std::string_view noted(const KeptNotes& notes, std::string_view key, std::string_view fallback = {});
/// The size of a noted number, if it is finite and not 0.
std::optional<double> noted_size(const KeptNotes& notes, std::string_view key);
/// Throws InvalidInput unless it is a whole number from 0 to 2^31 - 1.
std::int64_t noted_count(const KeptNotes& notes, std::string_view key, std::int64_t fallback);
/// Without white space at its ends.
std::string_view without_margins(std::string_view text);

[[noreturn]] void refuse_several_series();
[[noreturn]] void refuse_page_count(std::string_view dialect, double described, std::int64_t pages);

}  // namespace mrfcut::detail::io
