#include "numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::size_t half_size = 2;

float half_to_float(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const auto fraction = static_cast<float>(bits & 1023);
  float size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? INFINITY : NAN;
  return bits >> 15 ? -size : size;
}

template <class T>
T load(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

/// Steps through the places of an array in the order of a file.
class Walk {
 public:
  Walk(const std::vector<std::int64_t>& shape, const std::vector<int>& file_axes) {
    std::vector<std::int64_t> strides(shape.size(), 1);
    for (std::size_t axis = shape.size(); axis-- > 1;) strides[axis - 1] = strides[axis] * shape[axis];
    for (std::size_t i = shape.size(); i-- > 0;) {
      const std::size_t axis = file_axes.empty() ? i : file_axes[i];
      if (shape[axis] > 1) axes_.push_back({shape[axis], strides[axis]});
    }
  }

  bool is_in_order() const { return std::ranges::is_sorted(axes_, {}, &Axis::stride); }

  std::int64_t next() {
    const std::int64_t current = place_;
    for (Axis& axis : axes_) {
      place_ += axis.stride;
      if (++axis.position < axis.length) break;
      place_ -= axis.stride * axis.length;
      axis.position = 0;
    }
    return current;
  }

 private:
  struct Axis {
    std::int64_t length;
    std::int64_t stride;
    std::int64_t position = 0;
  };
  std::vector<Axis> axes_;  // Fastest first.
  std::int64_t place_ = 0;
};

std::string joined(const std::vector<std::int64_t>& numbers) {
  std::string text;
  for (const std::int64_t number : numbers) text += fmt::format("{}{}", text.empty() ? "" : ", ", number);
  return text;
}

}  // namespace

std::size_t size_of(NumberType type) {
  return with_type(type, [](auto zero) { return sizeof zero; });
}

std::string name_of(NumberType type) {
  const char kind = kind_of(type);
  return fmt::format("{}{}", kind == 'f' ? "float" : kind == 'i' ? "int" : "uint", 8 * size_of(type));
}

char kind_of(NumberType type) {
  if (!is_integer(type)) return 'f';
  return with_type(type, [](auto zero) { return std::is_signed_v<decltype(zero)> ? 'i' : 'u'; });
}

Encoding encoding_of(char kind, std::size_t size, std::endian order) {
  for (int code = 0; code <= static_cast<int>(NumberType::float64); ++code) {
    const auto type = static_cast<NumberType>(code);
    if (kind_of(type) == kind && size_of(type) == size) return {type, size, order};
  }
  if (kind == 'f' && size == half_size) return {NumberType::float32, size, order};
  if (kind == 'f' && size == sizeof(long double)) return {NumberType::float64, size, order};
  throw InvalidInput(fmt::format("numbers of kind '{}' and {} bytes are not supported", kind, size));
}

void reverse_bytes(void* numbers, std::size_t count, std::size_t size) {
  if (size == 1) return;
  char* bytes = static_cast<char*>(numbers);
  for (std::size_t i = 0; i < count; ++i) std::reverse(bytes + i * size, bytes + (i + 1) * size);
}

void decode_number(const Encoding& encoding, const char* in, char* out) {
  if (encoding.type == NumberType::float32 && encoding.size == half_size) {
    const float value = half_to_float(load<std::uint16_t>(in));
    std::memcpy(out, &value, sizeof value);
  } else if (encoding.size > sizeof(double)) {
    const auto wide = load<long double>(in);
    const auto value = static_cast<double>(wide);
    if (std::isinf(value) && !std::isinf(wide)) throw InvalidInput("a number is too large for float64");
    std::memcpy(out, &value, sizeof value);
  } else {
    std::memcpy(out, in, encoding.size);
  }
}

void require_bytes(double bytes, double most) {
  if (bytes <= most) return;
  throw InvalidInput(fmt::format(
      "the file is cut off: its header promises {:.0f} bytes of data, and it holds at most {:.0f}", bytes,
      most));
}

NdArray read_numbers(InputFile& file, const std::vector<std::int64_t>& shape, const Encoding& encoding,
                     const std::vector<int>& file_axes) {
  auto promised = static_cast<double>(encoding.size);
  for (const std::int64_t length : shape) promised *= static_cast<double>(length);
  require_bytes(promised, static_cast<double>(file.most_bytes_left()));

  NdArray array(shape, encoding.type);
  if (array.size() == 0) return array;
  char* numbers = static_cast<char*>(array.data());
  // Only the size of a plain file proves that the numbers are all there.
  if (static_cast<double>(file.most_bytes_left()) == promised) populate(numbers, bytes_of(array).size());
  const auto read = [&](char* destination, std::size_t done, std::size_t count) {
    const std::size_t got = file.read(destination, count * encoding.size);
    if (got < count * encoding.size) require_bytes(promised, static_cast<double>(done * encoding.size + got));
    if (encoding.order != std::endian::native) reverse_bytes(destination, count, encoding.size);
  };

  Walk walk(shape, file_axes);
  const std::size_t size = size_of(encoding.type);
  if (walk.is_in_order() && encoding.size == size) {
    read(numbers, 0, array.size());
  } else {
    constexpr std::size_t batch = 4096;
    std::string stored(batch * encoding.size, 0);
    for (std::size_t done = 0; done < array.size(); done += batch) {
      const std::size_t count = std::min(batch, array.size() - done);
      read(stored.data(), done, count);
      for (std::size_t i = 0; i < count; ++i) {
        decode_number(encoding, &stored[i * encoding.size], numbers + walk.next() * size);
      }
    }
  }
  file.peek(1);  // A compressed file ends with its checksum.
  return array;
}

NdArray transposed(const NdArray& numbers, const std::vector<std::int64_t>& shape,
                   const std::vector<int>& order) {
  Walk walk(shape, order);
  if (walk.is_in_order()) return numbers;
  NdArray result(numbers.shape(), numbers.type());
  with_type(numbers.type(), [&]<class T>(T) {
    const T* const in = numbers.values<T>().data();
    for (T& number : result.values<T>()) number = in[walk.next()];
  });
  return result;
}

NdArray reshaped(const NdArray& numbers, const std::vector<std::int64_t>& shape) {
  NdArray result(shape, numbers.type());
  bytes_of(numbers).copy(static_cast<char*>(result.data()), bytes_of(result).size());
  return result;
}

std::string_view bytes_of(const NdArray& array) {
  return {static_cast<const char*>(array.data()), array.size() * size_of(array.type())};
}

std::string shape_text(const std::vector<std::int64_t>& shape) {
  return fmt::format("({}{})", joined(shape), shape.size() == 1 ? "," : "");
}

std::string position_text(const std::vector<std::int64_t>& shape, std::size_t index,
                          const std::vector<std::int64_t>& begin) {
  std::vector<std::int64_t> position(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    position[axis] = static_cast<std::int64_t>(index % shape[axis]) + (begin.empty() ? 0 : begin[axis]);
    index /= shape[axis];
  }
  return fmt::format("[{}]", joined(position));
}

std::string misfit_text(double number, const std::string& position, NumberType type) {
  return fmt::format("the number {} at {} does not fit in {}", number, position, name_of(type));
}

}  // namespace mrfcut::detail::io
