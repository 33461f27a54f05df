#pragma once

#include <array>
#include <vector>

#include "arguments.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::cli {

/// The option --spacing.
class Spacing {
 public:
  void declare(Arguments& arguments);
  /// The size of a voxel: as given, or else the image's own.
  std::array<double, 3> of(const Image& image) const;

 private:
  std::vector<double> sides_;
};

}  // namespace mrfcut::cli
