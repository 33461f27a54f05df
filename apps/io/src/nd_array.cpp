#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "mrfcut/io/npy.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

template <class To>
bool holds(long double value) {
  using Limits = std::numeric_limits<To>;
  const bool in_range = value >= Limits::lowest() && value <= Limits::max();
  return std::is_integral_v<To> ? in_range && value == std::trunc(value) : in_range || !std::isfinite(value);
}

}  // namespace
}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

NdArray::NdArray(std::vector<std::int64_t> shape, NumberType type) : shape_(std::move(shape)), type_(type) {
  auto bytes = static_cast<double>(size_of(type));
  size_ = 1;
  for (const std::int64_t length : shape_) {
    if (length < 0) throw InvalidInput("the shape " + shape_text(shape_) + " has a negative length");
    bytes *= static_cast<double>(length);
    size_ *= length;
  }
  detail::require_memory(bytes, "the array");
  const auto buffer = std::make_shared<detail::Buffer<char>>(size_ * size_of(type));
  data_ = std::shared_ptr<void>(buffer, buffer->data());
}

void NdArray::require_type(NumberType type) const {
  if (type == type_) return;
  throw InvalidInput(fmt::format("the array holds {}, not {}", name_of(type_), name_of(type)));
}

NdArray NdArray::converted(NumberType type) const {
  if (type == type_) return *this;
  NdArray result(shape_, type);
  // Going through the widest type, a batch at a time, takes 20 loops in place of 100.
  std::array<long double, 512> batch;
  for (std::size_t done = 0; done < size_; done += batch.size()) {
    const std::size_t count = std::min(batch.size(), size_ - done);
    with_type(type_, [&]<class From>(From) {
      std::copy_n(static_cast<const From*>(data()) + done, count, batch.begin());
    });
    const std::size_t fitted = with_type(type, [&]<class To>(To) {
      To* out = static_cast<To*>(result.data()) + done;
      std::size_t i = 0;
      for (; i < count && holds<To>(batch[i]); ++i) out[i] = static_cast<To>(batch[i]);
      return i;
    });
    if (fitted < count) {
      throw InvalidInput(
          misfit_text(static_cast<double>(batch[fitted]), position_text(shape_, done + fitted), type));
    }
  }
  return result;
}

}  // namespace mrfcut
