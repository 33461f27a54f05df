// The arrays of a model file. Each is the name of a file, a number, or nested lists of numbers.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "mrfcut/energy/costs.hpp"
#include "mrfcut/io/detail/stored_array.hpp"
#include "mrfcut/io/detail/streamed_model.hpp"
#include "mrfcut/io/detail/yaml.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::detail::io {

struct Integers {
  Shape shape;
  std::vector<std::int32_t> values;
};

struct CostTable {
  Shape shape;
  Costs values;
  /// The key, and the file if there is one, for messages.
  std::string place;

  /// Entries `first` to `first + count`, in the same memory.
  Costs slice(std::size_t first, std::size_t count) const;
  /// A copy of these rows of `width` entries.
  Costs rows(const std::vector<std::size_t>& chosen, std::size_t width) const;
  double number(std::size_t index) const;
};

/// An array that is read by windows.
struct StoredTable {
  StoredArray array;
  /// The key, and the file if there is one, for messages.
  std::string place;

  /// In memory of their own.
  Costs costs(const GridWindow& window) const;
};

struct ArrayOutline {
  Shape shape;   ///< With a last axis for the channels of an image.
  double bytes;  ///< As costs.
  bool has_fractions;
};

/// What an array has to do with the grid, which matters if it is an image.
enum class ArrayUse { unary, sites, weights, other };

/// Reads arrays, and notes which type of energy their costs need.
class Arrays {
 public:
  explicit Arrays(std::filesystem::path folder) : folder_(std::move(folder)) {}

  Integers integers(const Yaml& node, ArrayUse use = ArrayUse::other);
  /// Shares the memory of the file's array, unless its type is not one of Costs.
  CostTable costs(const Yaml& node, ArrayUse use = ArrayUse::other);
  /// A cap, a slope or a label cost.
  double parameter(const Yaml& node);

  /// Leaves an array in its file, if that can be read by windows.
  StoredTable open(const Yaml& node, ArrayUse use, Allowance& allowance);
  StoredTable open_costs(const Yaml& node, ArrayUse use, Allowance& allowance);
  /// From the header of its file alone. Nothing if it has none that tells.
  std::optional<ArrayOutline> peek(const Yaml& node) const;
  /// The sizes and dates of all files so far.
  std::string stamps() const;

  Precision precision() const;
  double seconds_on_files() const { return seconds_on_files_; }
  const std::vector<std::filesystem::path>& files() const { return files_; }
  /// That of the images among the arrays, or null.
  const std::shared_ptr<const Image>& grid() const { return grid_; }

 private:
  NdArray read(const Yaml& node, ArrayUse use);
  void note_costs(const Yaml& node, NumberType type);

  std::filesystem::path folder_;
  std::vector<std::filesystem::path> files_;
  double seconds_on_files_ = 0;
  std::shared_ptr<const Image> grid_;
  bool has_fraction_ = false;
  bool has_single_file_ = false;
  bool has_other_file_ = false;
};

/// Throws at `place` unless the shapes agree. `meaning` is as in "offsets x grid shape".
void require_shape(const Shape& found, const Shape& expected, const std::string& place, const char* meaning);

}  // namespace mrfcut::detail::io
