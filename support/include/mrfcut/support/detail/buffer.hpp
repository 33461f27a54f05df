#pragma once

#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Throws TooLarge, naming `purpose`, if this process cannot have that many bytes.
void require_memory(double bytes, const char* purpose);

/// Asks for huge pages behind memory that has not been touched yet.
void prefer_huge_pages(void* memory, std::size_t bytes) noexcept;

void* allocate_zeroed(std::size_t bytes);
void populate(void* memory, std::size_t bytes);
void release(void* memory, std::size_t bytes) noexcept;

/// A zero-filled array, aligned for any vector. A large one lies on huge pages, and costs nothing until it is
/// touched.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : data_(static_cast<T*>(allocate_zeroed(size * sizeof(T)))), size_(size) {}
  Buffer(Buffer&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Buffer() { release(data_, size_ * sizeof(T)); }

  /// For an array that is about to be written whole: its pages are mapped at once, which is quicker.
  static Buffer populated(std::size_t size) {
    Buffer buffer(size);
    populate(buffer.data_, size * sizeof(T));
    return buffer;
  }

  T* data() const { return data_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T& operator[](std::size_t index) const { return data_[index]; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  std::span<T> span() const { return {data_, size_}; }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
