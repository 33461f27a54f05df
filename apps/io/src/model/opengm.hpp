// OpenGM's graphical models: a few flat arrays in a group of an HDF5 file.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "mrfcut/io/files.hpp"
#include "mrfcut/io/model.hpp"

namespace mrfcut::detail::io {

struct OpenGmArrays {
  /// The functions of one type, one after another.
  struct Functions {
    std::vector<std::int64_t> indices;
    std::vector<double> values;
  };

  /// The version's two numbers; the counts of variables, factors and function types; each type's id and count
  /// of functions; and, in all but the oldest files, a code for the type of the values.
  std::vector<std::int64_t> header;
  std::vector<std::int64_t> label_counts;
  /// For each factor: its function, that function's type as a place in the header, its order, and its
  /// variables.
  std::vector<std::int64_t> factors;
  std::map<std::int64_t, Functions> functions_by_id;
  /// Whether all values were stored as integers.
  bool is_integer = true;
};

/// Throws Unsupported in a build without HDF5.
OpenGmArrays read_opengm_arrays(InputFile& file);

/// The sum of the factors.
ModelFile opengm_model(const OpenGmArrays& arrays);

}  // namespace mrfcut::detail::io
