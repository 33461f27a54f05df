#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <vector>

#include "mrfcut/io/number_type.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

struct Image;

/// An array of any rank and number type, with the last axis fastest. Copies share their numbers.
class NdArray {
 public:
  NdArray() = default;
  /// An array of zeros. Throws TooLarge if it does not fit in memory.
  NdArray(std::vector<std::int64_t> shape, NumberType type);

  const std::vector<std::int64_t>& shape() const { return shape_; }
  int rank() const { return static_cast<int>(shape_.size()); }
  std::size_t size() const { return size_; }
  NumberType type() const { return type_; }
  void* data() const { return data_.get(); }

  /// The numbers. Throws InvalidInput unless T is their type.
  template <class T>
  std::span<T> values() const {
    require_type(number_type_of<T>());
    return {static_cast<T*>(data()), size_};
  }

  /// This array if it has that type already, else a copy. Throws InvalidInput, with the place, for a number
  /// that an integer type cannot hold exactly.
  NdArray converted(NumberType type) const;

 private:
  void require_type(NumberType type) const;

  std::vector<std::int64_t> shape_{0};
  std::size_t size_ = 0;
  NumberType type_ = NumberType::uint8;
  std::shared_ptr<void> data_;
};

/// The array as read_image() would take it from an NPY file: rows x columns, then up to four channels, of
/// which a second or fourth is alpha; or slices x rows x columns, then any channels.
Image as_image(const NdArray& array);

/// The samples as the image's type, in the shape slices x rows x columns x channels, with any alpha last.
NdArray as_array(const Image& image);

/// Reads a NumPy array of any byte order and memory order. Booleans become uint8, half floats float32 and
/// long doubles float64. Throws InvalidInput or TooLarge, naming the file.
NdArray read_npy(const std::filesystem::path& path);

/// Writes a NumPy array from the numbers at `data`, whole or not at all.
void write_npy(const std::filesystem::path& path, const std::vector<std::int64_t>& shape, NumberType type,
               const void* data);

}  // namespace mrfcut
MRFCUT_END_EXPORT
