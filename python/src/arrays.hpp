// Arrays cross the border by the buffer protocol, so that one build suits every version of NumPy. The Python
// side hands over only aligned, contiguous arrays in the machine's byte order.
#pragma once

#include <pybind11/pybind11.h>

#include <memory>
#include <span>
#include <vector>

#include "mrfcut/energy/costs.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::python {

namespace py = pybind11;

/// A Python array. Copies of this may be read and dropped without the GIL.
class Input {
 public:
  explicit Input(const py::handle& array);

  NumberType type() const { return type_; }

  template <class T>
  std::span<const T> values() const {
    if (type_ != number_type_of<T>()) throw py::type_error("the array has another type of number");
    return {static_cast<const T*>(buffer_->ptr), static_cast<std::size_t>(buffer_->size)};
  }

  template <class T = std::int32_t>
  std::vector<T> vector() const {
    const std::span<const T> all = values<T>();
    return {all.begin(), all.end()};
  }

  /// Of an array with the two of each pair in turn.
  std::vector<std::pair<std::int32_t, std::int32_t>> pairs() const;

  /// Shares the array's memory.
  Costs costs() const;
  NdArray copy() const;

 private:
  std::shared_ptr<const py::buffer_info> buffer_;
  NumberType type_;
};

/// A flat NumPy array over memory that `owner` keeps.
py::object to_numpy(std::shared_ptr<void> owner, void* data, std::size_t size, NumberType type);

template <class T>
py::object to_numpy(std::vector<T> values) {
  const auto owner = std::make_shared<std::vector<T>>(std::move(values));
  return to_numpy(owner, owner->data(), owner->size(), number_type_of<T>());
}

/// Flat, with the two of each pair in turn.
py::object pairs_to_numpy(const std::vector<std::pair<std::int32_t, std::int32_t>>& pairs);

inline py::object to_numpy(const NdArray& array) {
  return to_numpy(std::make_shared<NdArray>(array), array.data(), array.size(), array.type());
}

}  // namespace mrfcut::python
