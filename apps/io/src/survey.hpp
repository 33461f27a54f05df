// What the header of a file says about where its numbers lie. A reader that is given a Survey fills it in,
// reads no samples, and returns an image without any.
#pragma once

#include <optional>
#include <string>
#include <utility>

#include "mrfcut/io/detail/stored_array.hpp"
#include "mrfcut/support/detail/descriptor.hpp"
#include "number_places.hpp"
#include "numbers.hpp"
#include "pixels.hpp"

namespace mrfcut::detail::io {

/// The numbers of an open file, or of an array in memory.
struct NumberSource {
  std::string name;  ///< For messages.
  Descriptor file;
  /// Without a file.
  const void* memory = nullptr;
  std::shared_ptr<const void> owner;

  Encoding encoding{};
  NumberPlaces places;
  /// NIfTI's slope and intercept, which make floats of the numbers.
  std::optional<std::pair<double, double>> scale;
};

struct Survey {
  /// Throws InvalidInput unless it is a regular file.
  Survey(const std::filesystem::path& path, const Allowance& for_whole_files);

  /// For a file whose remaining bytes are its `count` numbers. False if it cannot be read by windows.
  bool take_rest(const InputFile& file, const Encoding& encoding, double count);
  /// For a format that is never read by windows.
  Image pass_over(const Layout& layout, const char* format);
  /// Whether it has an obstacle. Throws Unsupported if it is also too large to be read whole.
  bool is_read_whole() const;

  Allowance allowance;
  std::shared_ptr<NumberSource> source;
  std::int64_t file_size = 0;
  std::string stamp;  ///< Its size and date.
  bool is_compressed = false;

  double sample_count = 0;
  /// Why it cannot be read by windows, and what to do about it. If there is such a cause, the views and the
  /// source's places are not set.
  std::string obstacle;
  /// Slices x rows x columns x channels, or the plain array of an NPY file that is read as one.
  ArrayView view;
  /// As the `stored` array of read_image_and_array().
  std::optional<ArrayView> as_written;
};

/// All of a file. A survey reads one only to learn that it is small, and throws Unsupported if it is not.
std::string read_contents(InputFile& file, const Survey* survey);

/// Its `white` is only right for unsigned numbers of up to 16 bits.
Image without_samples(const Layout& layout, NumberType type);

inline constexpr const char* format_remedy = "convert it to an uncompressed .npy, .nii or .tif";
inline constexpr const char* alpha_obstacle = "it has alpha: save it without";

}  // namespace mrfcut::detail::io
