// Values as bytes, for another rank or for the folder. Both ends have the same byte order.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::regions {

/// Packer and Unpacker take the same calls, so a type lists its members once, in `carry(parcel)`.
template <class Parcel>
class Carrier {
 public:
  template <class... Values>
  void operator()(Values&... values) {
    (carry(values), ...);
  }

 private:
  template <class Value>
  void carry(Value& value) {
    auto& parcel = static_cast<Parcel&>(*this);
    if constexpr (std::is_trivially_copyable_v<Value>) {
      parcel.copy(&value, sizeof value);
    } else if constexpr (requires { value.carry(parcel); }) {
      value.carry(parcel);
    } else {
      std::uint64_t size = value.size();
      carry(size);
      parcel.expect(size);
      value.resize(size);
      if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
        if (size > 0) parcel.copy(value.data(), size * sizeof value[0]);
      } else {
        for (auto& item : value) carry(item);
      }
    }
  }
};

struct Packer : Carrier<Packer> {
  std::string bytes;

  void expect(std::size_t /*size*/) const {}
  void copy(const void* from, std::size_t size) { bytes.append(static_cast<const char*>(from), size); }
};

struct Unpacker : Carrier<Unpacker> {
  std::string_view bytes;

  explicit Unpacker(std::string_view all) : bytes(all) {}
  void expect(std::size_t size) const {
    if (size > bytes.size()) throw InvalidInput("the state of the regions is cut short");
  }
  void copy(void* to, std::size_t size) {
    expect(size);
    std::memcpy(to, bytes.data(), size);
    bytes.remove_prefix(size);
  }
};

template <class Value>
std::string packed(Value value) {
  Packer packer;
  packer(value);
  return std::move(packer.bytes);
}

template <class Value>
Value unpacked(std::string_view bytes) {
  Value value{};
  Unpacker{bytes}(value);
  return value;
}

}  // namespace mrfcut::detail::regions
