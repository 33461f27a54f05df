// The loops that every number passes use only bit operations and sums, which any vector unit has for 64 bits.
#include "pymaxflow/narrow_array.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "mrfcut/support/detail/buffer.hpp"
#include "pymaxflow/columns.hpp"

namespace mrfcut::compat::bridge {
namespace {

/// What some numbers need of their storage.
struct Needs {
  std::size_t bytes = 0;  // 0 if an energy cannot take them.
  bool has_negatives = false;
  bool has_infinity = false;
};

/// Its highest bit is the one above the number's highest that differs from the sign.
std::uint64_t size_bits(std::uint64_t number) { return number ^ (number << 1); }

/// These leave out each type's largest value, which stands for infinity.
std::size_t bytes_for(std::uint64_t sizes) {
  return sizes >> 15 == 0 ? 2 : sizes >> 31 == 0 ? 4 : sizes >> 60 == 0 ? 8 : 0;
}

Needs needs_of(std::span<const std::int64_t> values) {
  std::uint64_t sizes = 0;
  std::int64_t signs = 0;
  for (const std::int64_t value : values) {
    sizes |= size_bits(value);
    signs |= value;
  }
  return {bytes_for(sizes), signs < 0};
}

Needs needs_of_finite(std::span<const double> values) {
  // Adding this rounds a number, and leaves it in the low bits.
  constexpr double rounder = 0x1.8p52;
  // Adding this to a double's bits, less the sign, sets the top one if it is NaN or beyond 1e270.
  constexpr std::uint64_t sign = std::uint64_t{1} << 63;
  constexpr std::uint64_t headroom = sign - std::bit_cast<std::uint64_t>(1e270);
  const auto bits = [](double number) { return std::bit_cast<std::uint64_t>(number); };
  std::uint64_t sizes = 0;
  std::uint64_t fractions = 0;
  std::uint64_t signs = 0;
  std::uint64_t huge = 0;
  for (const double value : values) {
    const std::uint64_t own = bits(value + 0.0);  // Turns -0 into 0.
    sizes |= size_bits(bits(value + rounder) - bits(rounder));
    fractions |= bits(value + rounder - rounder) ^ own;
    signs |= own;
    huge |= (own & ~sign) + headroom;
  }
  if (huge >= sign) return {};
  return {fractions == 0 && bytes_for(sizes) != 0 ? bytes_for(sizes) : sizeof(double), signs >= sign};
}

Needs needs_of(std::span<const double> values) {
  Needs needs = needs_of_finite(values);
  if (needs.bytes != 0) return needs;
  std::array<double, piece_size> finite;
  std::ranges::replace_copy(values, finite.begin(), infinity<double>, 0.0);
  needs = needs_of_finite({finite.data(), values.size()});
  needs.has_infinity = true;
  return needs;
}

/// Integers wrap round, to numbers that needs_of() refuses.
std::int64_t sum(std::int64_t a, std::int64_t b) { return std::int64_t(std::uint64_t(a) + std::uint64_t(b)); }
double sum(double a, double b) { return a + b; }

template <class To, class From>
To with_infinity(From value) {
  return value == infinity<From> ? infinity<To> : static_cast<To>(value);
}

}  // namespace

template <class T>
template <class Visit>
auto NarrowArray<T>::visit(const Visit& visit) const {
  if (bytes_ == 2) return visit(static_cast<std::int16_t*>(memory_.get()));
  if (bytes_ == 4) return visit(static_cast<std::int32_t*>(memory_.get()));
  return visit(static_cast<T*>(memory_.get()));
}

template <class T>
NarrowArray<T>::NarrowArray(const NarrowArray& other)
    : allows_negatives_(other.allows_negatives_), bytes_(other.bytes_), size_(other.size_) {
  reserve(other.room_);
  if (size_ > 0) std::memcpy(memory_.get(), other.memory_.get(), size_ * bytes_);
}

template <class T>
void NarrowArray<T>::reallocate(std::size_t bytes) {
  void* const held = memory_.release();
  void* const moved = std::realloc(held, bytes);
  memory_.reset(moved != nullptr ? moved : held);
  if (moved == nullptr) throw TooLarge("out of memory for the capacities of a grid");
  detail::prefer_huge_pages(moved, bytes);
}

template <class T>
void NarrowArray<T>::reserve(std::size_t size) {
  if (size <= room_) return;
  reallocate(size * bytes_);
  room_ = size;
}

template <class T>
void NarrowArray<T>::widen(std::size_t bytes) {
  NarrowArray wide;
  wide.bytes_ = bytes;
  wide.reserve(room_);
  visit([&](const auto* from) {
    wide.visit([&]<class To>(To* to) {
      for (std::size_t at = 0; at < size_; ++at) to[at] = with_infinity<To>(from[at]);
    });
  });
  memory_ = std::move(wide.memory_);
  bytes_ = bytes;
}

template <class T>
void NarrowArray<T>::fill_to(std::size_t size) {
  if (size <= size_) return;
  visit([&](auto* entries) { std::fill(entries + size_, entries + size, 0); });
  size_ = size;
}

template <class T>
bool NarrowArray<T>::add(std::size_t first, std::span<const T> values) {
  std::array<T, piece_size> sums;
  if (first < size_) {
    read(first, {sums.data(), values.size()});
    for (std::size_t at = 0; at < values.size(); ++at) sums[at] = sum(sums[at], values[at]);
    values = {sums.data(), values.size()};
  }
  const Needs needs = needs_of(values);
  if (needs.bytes == 0 || (needs.has_negatives && !allows_negatives_)) return false;
  if (needs.bytes > bytes_) widen(needs.bytes);
  fill_to(first);
  visit([&]<class Entry>(Entry* entries) {
    if (needs.has_infinity) {
      std::ranges::transform(values, entries + first, with_infinity<Entry, T>);
    } else {
      std::ranges::transform(values, entries + first, [](T value) { return static_cast<Entry>(value); });
    }
  });
  size_ = std::max(size_, first + values.size());
  return true;
}

template <class T>
void NarrowArray<T>::read(std::size_t first, std::span<T> values) const {
  const std::size_t written = std::min(values.size(), size_ - std::min(first, size_));
  visit([&](const auto* entries) {
    for (std::size_t at = 0; at < written; ++at) values[at] = with_infinity<T>(entries[first + at]);
  });
  std::ranges::fill(values.subspan(written), 0);
}

template <class T>
Costs NarrowArray<T>::borrow(std::size_t size) {
  reserve(size);
  fill_to(size);
  return visit(
      [&]<class Entry>(Entry* entries) { return Costs::borrow(std::span<const Entry>(entries, size)); });
}

template class NarrowArray<std::int64_t>;
template class NarrowArray<double>;

}  // namespace mrfcut::compat::bridge
