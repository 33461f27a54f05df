// Unwraps a noisy phase (Bioucas-Dias and Valadao 2007). A pixel's label is its number of whole turns, and
// each edge pays the square of the difference in phase that is left.
//   phase_unwrapping [PICTURE]
#include <cmath>
#include <iostream>
#include <mrfcut/mrfcut.hpp>
#include <random>

#include "panels.hpp"

int main(int argc, char** argv) {
  using namespace mrfcut;
  constexpr int side = 256;
  const Grid grid({side, side});
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp): the same picture each time
  std::normal_distribution<double> noise(0, 0.1);
  std::vector<double> wrapped;  // In turns, from 0 to 1.
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) {
      const double phase = 9 * std::exp(-std::pow((x - 110) / 70.0, 2) - std::pow((y - 140) / 50.0, 2)) +
                           x / 60.0 + noise(random);
      wrapped.push_back(phase - std::floor(phase));
    }
  }

  std::vector<double> shifts;
  for (int offset = 0; offset < 2; ++offset) {
    for (Site p = 0; p < grid.site_count(); ++p)
      shifts.push_back(wrapped[p] - wrapped[grid.neighbour(p, offset).value_or(p)]);
  }
  Energy<double> energy(grid, /*labels=*/100000);  // Those that go unused cost nothing.
  energy.add(Pairwise(Difference(Quadratic(), shifts)));
  const Result best = minimize(energy);

  std::vector<double> unwrapped = wrapped;
  for (Site p = 0; p < grid.site_count(); ++p) unwrapped[p] += best.labels[p];
  std::cout << "energy " << best.energy << " by " << best.summary.method << '\n';
  if (argc > 1) write_panels(argv[1], side, side, {wrapped, unwrapped});
  return best.summary.optimal ? 0 : 1;
}
