#pragma once

#include <cstddef>

#include "expansion/grid/move_kernels.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail {

/// The extent of an array over sites: whole strips, and a guard of zeros on either side for the longest step.
struct PlaneShape {
  PlaneShape(Site site_count, Site longest_step)
      : sites(site_count),
        strips(strip_of(site_count - 1) + 1),
        guard((strip_of(longest_step) + 1) * strip_sites),
        // An odd number of strips keeps the planes from sharing cache sets.
        size(static_cast<std::size_t>((strips + 2 * strip_of(guard)) | 1) * strip_sites) {}

  Site sites;
  int strips;
  Site guard;
  std::size_t size;
};

template <class T>
class SitePlanes {
 public:
  SitePlanes() = default;
  SitePlanes(const PlaneShape& shape, std::size_t count)
      : SitePlanes(shape, Buffer<T>::populated(shape.size * count)) {}
  /// Their pages are mapped only once they are written.
  static SitePlanes mostly_zero(const PlaneShape& shape, std::size_t count) {
    return SitePlanes(shape, Buffer<T>(shape.size * count));
  }

  bool empty() const { return values_.empty(); }
  std::size_t count() const { return empty() ? 0 : values_.size() / size_; }
  /// Site 0 of a plane.
  T* operator[](std::size_t plane) const { return values_.data() + plane * size_ + guard_; }

 private:
  SitePlanes(const PlaneShape& shape, Buffer<T> values)
      : values_(std::move(values)), size_(shape.size), guard_(shape.guard) {}

  Buffer<T> values_;
  std::size_t size_ = 0;
  Site guard_ = 0;
};

}  // namespace mrfcut::detail
