// Times the cyclic matching of two outlines, from the table of costs to the walk.
//   cyclic_matching SHAPE SHAPE POINTS METHOD       METHOD is a solver's name, or all-starts
#include <fmt/format.h>

#include <chrono>
#include <exception>
#include <string>

#include "mrfcut/shapes/matching.hpp"

int main(int count, char** arguments) try {
  using namespace mrfcut;
  if (count != 5) throw std::invalid_argument("usage: cyclic_matching SHAPE SHAPE POINTS METHOD");
  const SilhouetteOptions sampling{.points = std::stoi(arguments[3])};
  const CyclicCosts costs = matching_costs(Silhouette(read_image(arguments[1]), sampling),
                                           Silhouette(read_image(arguments[2]), sampling));
  const std::string method = arguments[4];
  const auto start = std::chrono::steady_clock::now();
  const CyclicMatching best =
      method == "all-starts" ? match_cyclic_by_all_starts(costs) : match_cyclic(costs, {.solver = method});
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"seconds\": {}, \"cost\": {}}}\n", time.count(), best.cost);
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
