#include "spacing.hpp"

#include <algorithm>
#include <cmath>

namespace mrfcut::cli {

void Spacing::declare(Arguments& arguments) {
  const auto store = [this](const std::string& text) {
    parse(text, sides_);
    const bool valid =
        std::ranges::all_of(sides_, [](double side) { return side > 0 && std::isfinite(side); });
    if (!valid || sides_.size() < 2 || sides_.size() > 3)
      throw UsageError("takes two or three positive numbers, not '" + text + "'");
  };
  arguments.custom("--spacing", "X,Y[,Z]", "The size of a voxel (default: from the file)", store);
}

std::array<double, 3> Spacing::of(const Image& image) const {
  if (sides_.size() == 2 && image.depth > 1) throw UsageError("--spacing: a volume takes three numbers");
  std::array<double, 3> sides = image.spacing;
  std::ranges::copy(sides_, sides.begin());
  return sides;
}

}  // namespace mrfcut::cli
