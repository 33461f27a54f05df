// The pictures of the recipes.
#pragma once

#include <algorithm>
#include <mrfcut/io/image.hpp>
#include <vector>

/// Writes arrays of rows x columns side by side, each from black at its lowest to white at its highest.
inline void write_panels(const char* path, int rows, int columns,
                         const std::vector<std::vector<double>>& panels) {
  constexpr int gap = 4;
  mrfcut::Image picture({rows, static_cast<int>(panels.size()) * (columns + gap) - gap});
  std::ranges::fill(picture.samples, 255);
  for (int left = 0; const std::vector<double>& panel : panels) {
    const auto [lowest, highest] = std::ranges::minmax(panel);
    for (int p = 0; p < rows * columns; ++p)
      *picture.pixel(left + p % columns, p / columns) =
          static_cast<float>(255 * (panel[p] - lowest) / std::max(highest - lowest, 1e-9));
    left += columns + gap;
  }
  mrfcut::write_image(path, picture);
}
