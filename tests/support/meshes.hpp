#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "support/random.hpp"

namespace mrfcut::test {

/// A graph that is no grid: each node is joined to a few that are near it in a square, under shuffled
/// numbers.
struct Mesh {
  /// No node gets more than `degree` edges.
  Mesh(int side, int degree, Random& random) : numbers(static_cast<std::size_t>(side) * side) {
    std::iota(numbers.begin(), numbers.end(), 0);
    for (int place = 1; place < side * side; ++place)
      std::swap(numbers[place], numbers[random.between(0, place)]);
    std::vector<int> degrees(numbers.size());
    for (int turn = 0; turn < degree * side * side; ++turn) {
      const int place = turn % (side * side);
      const int down = random.between(0, 2);
      const int other = place + down * side + random.between(-2, 2);
      if (other < 0 || other >= side * side || other == place || degrees[place] == degree ||
          degrees[other] == degree)
        continue;
      ++degrees[place], ++degrees[other];
      edges.emplace_back(numbers[place], numbers[other]);
    }
  }

  std::vector<int> numbers;  ///< For each place in the square, row by row.
  std::vector<std::pair<int, int>> edges;
};

}  // namespace mrfcut::test
