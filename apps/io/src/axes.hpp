// The axes of a file, and how they fold into the slices, rows, columns and channels of an Image.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "mrfcut/io/detail/array_view.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"
#include "pixels.hpp"

namespace mrfcut::detail::io {

struct FileAxis {
  enum class Role { slice, row, column, channel };

  /// X, Y and Z; T for time, C for channels, S for the samples of a pixel, and Q if the file does not say.
  char name;
  std::int64_t length;
  Role role = Role::channel;
};

/// Slowest first.
using FileAxes = std::vector<FileAxis>;

/// Y and X are the rows and columns. The slices are the first of these that is longer than 1: Z, T, or the
/// longest axis other than C and S. All other axes are channels.
FileAxes with_roles(FileAxes axes);

/// The product of the lengths, which cannot overflow.
double sample_count(const FileAxes& axes);
/// The same for the axes of one name, or of one role.
std::int64_t length_of(const FileAxes& axes, char name);
std::int64_t length_of(const FileAxes& axes, FileAxis::Role role);

Layout folded(const FileAxes& axes);

/// The axes in the order of these names, with any others first.
FileAxes sorted_by_name(FileAxes axes, std::string_view names);

/// Those of the image's file, as far as they still fit. Else Z, Y, X and S. Alpha is not counted.
FileAxes axes_of(const Image& image);

/// How many samples of a pixel there are among these axes of the image, or 0 if its file calls them grey.
std::int64_t colour_samples(const Image& image, const FileAxes& axes);

/// Without a Z, time makes the slices of a TIFF stack and the channels of a NIfTI series. This is the
/// companion with its time points held as the image holds its own, or nothing if they need not or cannot
/// move.
std::optional<Image> with_time_like(const Image& companion, const Image& image);

/// From the order of a file to slices x rows x columns x channels, and back.
NdArray to_image_order(const NdArray& numbers, const FileAxes& axes);
NdArray to_file_order(const NdArray& numbers, const FileAxes& axes);
/// The same without moving any number.
ArrayView image_view(const FileAxes& axes);

}  // namespace mrfcut::detail::io
