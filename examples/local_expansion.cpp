// A move of one's own: local expansion (Taniai et al. 2018). Each pixel of a noisy depth map holds a plane,
// which is no label from a list. A move offers one plane to a cell of pixels, and one cut picks those that
// take it.
//   local_expansion [PICTURE]
#include <cmath>
#include <iostream>
#include <mrfcut/mrfcut.hpp>
#include <random>

#include "panels.hpp"

namespace {

using namespace mrfcut;

constexpr int rows = 120, columns = 160, cell = 32;

struct Plane {
  float slope_x, slope_y, height;
  float at(int x, int y) const {
    return slope_x * static_cast<float>(x) + slope_y * static_cast<float>(y) + height;
  }
};

struct Fit {
  std::vector<float> depths;
  std::vector<Plane> planes;
  BinaryProblem<float> move{Grid({cell, cell})};

  float misfit(int x, int y, const Plane& plane) const {
    return std::min(std::abs(plane.at(x, y) - depths[y * columns + x]), 6.0F);
  }

  /// Between the pixel (x, y) with plane a, and (u, v) with b. It is a metric, so each move is one exact cut.
  static float seam(int x, int y, int u, int v, const Plane& a, const Plane& b) {
    return 2 * std::min(std::abs(a.at(x, y) - b.at(x, y)) + std::abs(a.at(u, v) - b.at(u, v)), 2.0F);
  }

  /// Offers the plane to the cell whose first pixel is (left, top).
  void expand(int left, int top, Plane offer) {
    move.clear();
    for (Site p = 0; p < cell * cell; ++p) {
      const int x = left + p % cell, y = top + p / cell;
      const Plane& own = planes[y * columns + x];
      move.add_unary(p, misfit(x, y, own), misfit(x, y, offer));
      for (const auto& [u, v] : {std::pair(x + 1, y), {x, y + 1}, {x - 1, y}, {x, y - 1}}) {
        if (u < 0 || v < 0 || u == columns || v == rows) continue;
        const Plane& other = planes[v * columns + u];
        const float kept = seam(x, y, u, v, own, other), taken = seam(x, y, u, v, offer, other);
        const Site q = (v - top) * cell + u - left;
        if (u < left || v < top || u == left + cell || v == top + cell) {
          move.add_unary(p, kept, taken);  // That neighbour keeps its plane.
        } else if (q > p) {
          move.add_pair(p, q, kept, seam(x, y, u, v, own, offer), taken, 0);
        }
      }
    }
    for (const Site p : move.solve().ones) planes[(top + p / cell) * columns + left + p % cell] = offer;
  }
};

}  // namespace

int main(int argc, char** argv) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp): the same picture each time
  std::normal_distribution<float> noise(0, 1);
  const std::array<Plane, 3> scene{{{0.05F, 0.2F, 10}, {-0.3F, 0, 70}, {0.1F, -0.25F, 45}}};
  Fit fit;
  std::vector<double> truth;
  for (int p = 0; p < rows * columns; ++p) {
    const int x = p % columns, y = p / columns;
    truth.push_back(scene[std::hypot(x - 110, y - 60) < 35           ? 1
                          : std::abs(x - 40) + std::abs(y - 50) < 32 ? 2
                                                                     : 0]
                        .at(x, y));
    fit.depths.push_back(static_cast<float>(truth.back()) +
                         noise(random) * (random() % 8 == 0 ? 12.0F : 2.0F));
    fit.planes.push_back({0, 0, fit.depths.back()});
  }

  // Each offer is the plane of a pixel in the cell, as it is or shaken.
  const auto below = [&](int end) { return static_cast<int>(random() % end); };
  for (int turn = 0; turn < 3000; ++turn) {
    const int x = below(columns), y = below(rows);
    Plane offer = fit.planes[y * columns + x];
    const float shake = turn % 2 == 0 ? 0 : std::ldexp(0.2F, -below(6));
    const Plane tilt{shake * noise(random), shake * noise(random), 0};
    offer = {offer.slope_x + tilt.slope_x, offer.slope_y + tilt.slope_y,
             offer.height - tilt.at(x, y) + 8 * shake * noise(random)};
    fit.expand(std::clamp(x - below(cell), 0, columns - cell), std::clamp(y - below(cell), 0, rows - cell),
               offer);
  }

  std::vector<double> fitted;
  double error = 0;
  for (int p = 0; p < rows * columns; ++p) {
    fitted.push_back(fit.planes[p].at(p % columns, p / columns));
    error += std::abs(fitted[p] - truth[p]) / (rows * columns);
  }
  std::cout << "mean error " << error << ", from noise of 2 and more\n";
  std::vector<double> seen;
  for (const float depth : fit.depths) seen.push_back(std::clamp<double>(depth, 10, 47));
  if (argc > 1) write_panels(argv[1], rows, columns, {seen, fitted});
  return error < 0.5 ? 0 : 1;
}
