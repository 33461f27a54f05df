// Times the cut of the closed contour around a point, from the costs of the sides to the cut.
//   planar IMAGE X Y RADIUS ENERGY SOLVER       ENERGY is plain or scale-free
#include <fmt/format.h>

#include <exception>
#include <stdexcept>
#include <string>

#include "mrfcut/shapes/contour.hpp"

int main(int count, char** arguments) try {
  using namespace mrfcut;
  if (count != 7) throw std::invalid_argument("usage: planar IMAGE X Y RADIUS ENERGY SOLVER");
  const ContourOptions options{.cut = {.solver = arguments[6], .threads = 1},
                               .radius = std::stod(arguments[4]),
                               .scale_free = std::string(arguments[5]) != "plain"};
  const Contour contour =
      contour_around(read_image(arguments[1]), std::stoi(arguments[2]), std::stoi(arguments[3]), options);
  fmt::print("{{\"seconds\": {}, \"cost\": {}}}\n", contour.summary.flow_seconds, contour.cost);
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
