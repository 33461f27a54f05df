// Arrays and images that stay in their files, and are read a window at a time. Any number of threads may
// read at once. Nothing is mapped, since mapped pages would count as the memory of the process.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mrfcut/io/detail/array_view.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

struct NumberSource;

/// Copies share their file. Errors name it.
class StoredArray {
 public:
  StoredArray() = default;
  StoredArray(std::shared_ptr<const NumberSource> source, ArrayView places)
      : view(std::move(places)), source_(std::move(source)) {}
  /// Of numbers in memory, which `owner` keeps alive. `name` is for messages.
  StoredArray(const void* numbers, std::shared_ptr<const void> owner, const Shape& shape, NumberType type,
              const std::string& name);
  StoredArray(const NdArray& array, const std::string& name);

  Shape shape() const { return view.shape(); }
  NumberType type() const;

  /// The numbers as type(), with the last axis fastest.
  std::shared_ptr<void> read(const GridWindow& window) const;
  /// As the samples of an Image.
  void read_floats(const GridWindow& window, float* out) const;
  /// For int32 and int64. Throws InvalidInput, with the place, for a number that T does not hold.
  template <class T>
  std::vector<T> read_integers(const GridWindow& window) const;

  /// Its axes may be flipped, exchanged, and dropped if their length is 1.
  ArrayView view;

 private:
  std::shared_ptr<const NumberSource> source_;
};

/// The memory that is given to what cannot be read by windows, such as a small compressed file.
class Allowance {
 public:
  /// Out of the budget of a whole run.
  explicit Allowance(std::size_t budget);

  /// Whether an array of this many numbers can still be read whole, with the copies that this takes.
  bool admits(double count) const;
  std::size_t bytes_left() const { return bytes_ > taken_ ? bytes_ - taken_ : 0; }
  void take(std::size_t bytes) { taken_ += bytes; }
  std::size_t taken() const { return taken_; }

 private:
  std::size_t bytes_;
  std::size_t taken_ = 0;
};

struct StoredImage {
  /// It has no samples, unless its file had to be read whole.
  std::shared_ptr<const Image> header;
  /// Slices x rows x columns x channels.
  StoredArray samples;
  /// Changes when the file does.
  std::string stamp;

  /// As aligned() does.
  void align(const Image& image, std::string_view name);
  /// The pixels of a window of two or three axes: only their samples and their type.
  Image read(const GridWindow& window) const;
};

/// Throws Unsupported, with a remedy, for a file that cannot be read by windows and is too large to be read
/// whole; and InvalidInput for one that is cut off.
StoredImage open_image(const std::filesystem::path& path, Allowance& allowance);

/// The size of an image, from its header. Nothing for a pipe, for a picture that would have to be read
/// whole, or for a file that read_image() will refuse.
std::optional<Image> peek_image(const std::filesystem::path& path);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
