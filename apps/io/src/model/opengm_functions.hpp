// The types of function that OpenGM stores.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "model/opengm.hpp"

namespace mrfcut::detail::io {

/// Takes numbers from the front of an array. Throws InvalidInput, with the array's name, if too few are left.
class OpenGmIndices {
 public:
  OpenGmIndices(std::span<const std::int64_t> numbers, std::string name)
      : rest_(numbers), name_(std::move(name)) {}

  std::span<const std::int64_t> take(std::int64_t count);
  std::int64_t next() { return take(1)[0]; }
  std::size_t left() const { return rest_.size(); }

 private:
  std::span<const std::int64_t> rest_;
  std::string name_;
};

/// A view into OpenGmArrays.
struct OpenGmFunction {
  /// The numbers are OpenGM's ids. Each comment lists the values.
  enum class Type : std::int64_t {
    table = 16000,               ///< All, with the first label fastest.
    sparse = 16001,              ///< The default, then one for each key.
    absolute = 16002,            ///< The weight of |a - b|.
    truncated_absolute = 16003,  ///< The cap, then the weight.
    squared = 16004,             ///< The weight of (a - b)^2.
    truncated_squared = 16005,   ///< The cap, then the weight.
    potts = 16006,               ///< For equal labels, then for others.
    potts_n = 16007,             ///< The same, on any number of variables.
    constant = 16008,
    potts_g = 16011,  ///< One for each way to part the variables into groups of equal labels.
  };

  Type type;
  /// The number of labels of each variable.
  std::span<const std::int64_t> shape;
  std::span<const double> values;
  /// Of a sparse function: places in the table that has the first label fastest.
  std::span<const std::int64_t> keys = {};

  bool is_potts() const { return type == Type::potts || type == Type::potts_n; }
  bool is_squared() const { return type == Type::squared || type == Type::truncated_squared; }
  bool is_difference() const { return type >= Type::absolute && type <= Type::truncated_squared; }
  /// Of a difference.
  double cap() const { return values.size() == 2 ? values[0] : infinity<double>; }
  double weight() const { return values.back(); }

  double table_size() const;
  /// With the last label fastest, as in a Clique.
  std::vector<double> table() const;
};

/// The `count` functions of one type. Throws Unsupported for a type that is not listed above.
std::vector<OpenGmFunction> opengm_functions(const OpenGmArrays& arrays, std::int64_t id, std::int64_t count);

}  // namespace mrfcut::detail::io
