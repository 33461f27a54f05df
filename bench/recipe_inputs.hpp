// The inputs of the recipes, which mrfcut and the baseline read alike.
#pragma once

#include <fmt/format.h>

#include <chrono>

#include "model_folder.hpp"

namespace bench {

/// A wrapped phase, stored in units of 2^-24 turns.
struct Phase {
  explicit Phase(const std::string& path) {
    const Array array = read_array(path);
    rows = array.shape.at(0);
    columns = array.shape.at(1);
    for (const std::int32_t value : array.values) turns.push_back(value * 0x1p-24);
  }

  /// Calls `visit(edge, p, q)`.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (int y = 0, p = 0; y < rows; ++y) {
      for (int x = 0; x < columns; ++x, ++p) {
        if (x + 1 < columns) visit(p, p, p + 1);
        if (y + 1 < rows) visit(rows * columns + p, p, p + columns);
      }
    }
  }

  int rows;
  int columns;
  std::vector<double> turns;
};

/// Costs for 2 surfaces x rows x row length x heights. Neighbours differ by at most `step`, and the second
/// surface lies from `nearest` to `farthest` above the first.
struct Surfaces {
  explicit Surfaces(char** arguments)
      : costs(read_array(arguments[0])),
        rows(costs.shape.at(1)),
        row_length(costs.shape.at(2)),
        heights(costs.shape.at(3)),
        step(std::stoi(arguments[1])),
        nearest(std::stoi(arguments[2])),
        farthest(std::stoi(arguments[3])) {}

  Array costs;
  int rows, row_length, heights, step, nearest, farthest;
};

/// `solve` returns an energy.
template <class Solve>
void print_timed(const Solve& solve) {
  const auto start = std::chrono::steady_clock::now();
  const double energy = solve();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"seconds\": {:.6f}, \"energy\": {}}}\n", taken.count(), energy);
}

}  // namespace bench
