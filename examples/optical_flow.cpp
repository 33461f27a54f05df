// Finds how each pixel has moved, by up to 15 pixels each way. The second frame is made from the first: the
// scene turns a little, and a disc in it slides.
//   optical_flow IMAGE [PICTURE]
#include <cmath>
#include <iostream>
#include <mrfcut/mrfcut.hpp>

#include "panels.hpp"

int main(int argc, char** argv) {
  using namespace mrfcut;
  if (argc < 2) return std::cerr << "usage: optical_flow IMAGE [PICTURE]\n", 2;
  constexpr int rows = 120, columns = 160, reach = 15;
  const Image image = to_grey(read_image(argv[1]));
  const auto second = [&](int x, int y) {
    return static_cast<int>(*image.pixel(std::clamp(2 * (x + reach), 0, image.width - 1),
                                         std::clamp(2 * (y + reach), 0, image.height - 1)));
  };
  std::vector<int> first;
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < columns; ++x) {
      const bool slides = std::hypot(x - 95, y - 55) < 28;
      first.push_back(slides ? second(x - 12, y + 9)
                             : second(x + (y - rows / 2) / 16, y - (x - columns / 2) / 16));
    }
  }

  const LabelGrid shifts({2 * reach + 1, 2 * reach + 1});
  Energy<int> energy(Grid({rows, columns}), shifts);
  energy.add(Unary([&](Site p, Label shift) {
    const int y = p / columns + shift / (2 * reach + 1) - reach;
    const int x = p % columns + shift % (2 * reach + 1) - reach;
    return std::min(std::abs(first[p] - second(x, y)), 20);
  }));
  energy.add(Pairwise(Separable(TruncatedLinear(4)), /*weights=*/3));
  const Result best = minimize(energy);

  std::vector<double> down;
  std::vector<double> across;
  for (const Label label : best.labels) {
    down.push_back(shifts.position(label)[0] - reach);
    across.push_back(shifts.position(label)[1] - reach);
  }
  const Site centre = 55 * columns + 95;
  std::cout << "the disc has moved by (" << across[centre] << ", " << down[centre] << ")\n";
  if (argc > 2) write_panels(argv[2], rows, columns, {{first.begin(), first.end()}, across, down});
  return across[centre] == -12 && down[centre] == 9 ? 0 : 1;
}
