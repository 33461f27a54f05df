// Restores a noisy picture of three bands.
#include <cstdlib>
#include <iostream>
#include <mrfcut/mrfcut.hpp>

int main() {
  using namespace mrfcut;
  constexpr int rows = 8, cols = 30;
  const auto seen = [](Site p) { return p % 7 == 0 ? p % 3 : p % cols / 10; };

  Energy<int> energy(Grid({rows, cols}, Neighbours::four), /*labels=*/3);
  energy.add(Unary([&](Site p, Label label) { return 2 * std::abs(label - seen(p)); }));
  energy.add(Pairwise(Potts(), /*weights=*/3));

  const Result best = minimize(energy);
  for (Site p = 0; p < rows * cols; ++p) std::cout << best.labels[p] << (p % cols == cols - 1 ? "\n" : "");
  std::cout << "energy " << best.energy << '\n';
}
