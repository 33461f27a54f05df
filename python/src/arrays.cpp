#include "arrays.hpp"

#include <array>
#include <cstring>
#include <string_view>

#include "module.hpp"

namespace mrfcut::python {
namespace {

/// The buffer protocol's letter for each NumberType, and its size.
constexpr std::string_view formats = "BbHhIiQqfd";
constexpr std::array<py::ssize_t, formats.size()> item_sizes{1, 1, 2, 2, 4, 4, 8, 8, 4, 8};

NumberType type_of(const py::buffer_info& buffer) {
  char letter = buffer.format.back();
  if (letter == 'l') letter = buffer.itemsize == 8 ? 'q' : 'i';
  if (letter == 'L') letter = buffer.itemsize == 8 ? 'Q' : 'I';
  const std::size_t index = formats.find(letter);
  if (index == std::string_view::npos || PyBuffer_IsContiguous(buffer.view(), 'C') == 0) {
    throw py::type_error("expected a contiguous array of numbers");
  }
  return static_cast<NumberType>(index);
}

void release(const py::buffer_info* buffer) {
  const py::gil_scoped_acquire gil;
  delete buffer;
}

struct Output {
  std::shared_ptr<void> owner;
  void* data;
  py::ssize_t size;
  NumberType type;
};

}  // namespace

Input::Input(const py::handle& array)
    : buffer_(new py::buffer_info(array.cast<py::buffer>().request()), release), type_(type_of(*buffer_)) {}

std::vector<std::pair<std::int32_t, std::int32_t>> Input::pairs() const {
  const std::span<const std::int32_t> flat = values<std::int32_t>();
  std::vector<std::pair<std::int32_t, std::int32_t>> all(flat.size() / 2);
  for (std::size_t at = 0; at < all.size(); ++at) all[at] = {flat[2 * at], flat[2 * at + 1]};
  return all;
}

Costs Input::costs() const {
  if (type_ == NumberType::int16) return Costs::borrow(values<std::int16_t>(), buffer_);
  if (type_ == NumberType::int32) return Costs::borrow(values<std::int32_t>(), buffer_);
  if (type_ == NumberType::int64) return Costs::borrow(values<std::int64_t>(), buffer_);
  if (type_ == NumberType::float32) return Costs::borrow(values<float>(), buffer_);
  return Costs::borrow(values<double>(), buffer_);
}

NdArray Input::copy() const {
  NdArray array({buffer_->shape.begin(), buffer_->shape.end()}, type_);
  if (array.size() > 0) std::memcpy(array.data(), buffer_->ptr, array.size() * buffer_->itemsize);
  return array;
}

py::object to_numpy(std::shared_ptr<void> owner, void* data, std::size_t size, NumberType type) {
  Output output{std::move(owner), data, static_cast<py::ssize_t>(size), type};
  return py::module_::import("numpy").attr("asarray")(std::move(output));
}

py::object pairs_to_numpy(const std::vector<std::pair<std::int32_t, std::int32_t>>& pairs) {
  std::vector<std::int32_t> flat;
  flat.reserve(2 * pairs.size());
  for (const auto& [first, second] : pairs) flat.insert(flat.end(), {first, second});
  return to_numpy(std::move(flat));
}

void bind_arrays(py::module_& module) {
  py::class_<Output>(module, "_Output", py::buffer_protocol()).def_buffer([](Output& output) {
    const auto index = static_cast<std::size_t>(output.type);
    void* data = output.size > 0 ? output.data : &output;  // NumPy takes a null pointer for a lack of memory.
    return py::buffer_info(data, item_sizes[index], std::string(1, formats[index]), output.size);
  });
}

}  // namespace mrfcut::python
