// Stitches three overlapping photos of a scene through which something moved. Each pixel of the panorama
// picks a photo, and a seam between two pixels costs what the two photos disagree there (Kwatra et al. 2003).
// So the seams go round the moving object, where straight ones would cut it in half.
#include <array>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <mrfcut/mrfcut.hpp>

namespace {

using namespace mrfcut;

constexpr int rows = 18;
constexpr int columns = 90;
constexpr int object_grey = 250;

struct Photo {
  int left;  // It covers left <= x < right.
  int right;
  int object_x;
  int object_y;

  bool covers(Site p) const { return p % columns >= left && p % columns < right; }

  int grey(Site p) const {
    const int x = p % columns;
    const int y = p / columns;
    if (std::hypot((x - object_x) / 2.0, y - object_y) < 3.5) return object_grey;
    // Each photo has a little parallax, so they agree best where the scene is flat.
    return static_cast<int>(100 + 50 * std::sin((x + y + left / 25.0) / 5));
  }
};

constexpr std::array<Photo, 3> photos = {{{0, 45, 31, 5}, {22, 68, 58, 12}, {45, 90, 80, 6}}};

}  // namespace

int main() {
  Energy<int> energy(Grid({rows, columns}, Neighbours::four), photos.size());
  energy.add(Unary([](Site p, Label photo) { return photos[photo].covers(p) ? 0 : infinity<int>; }));
  energy.add(Pairwise([](Site p, Site q, Label a, Label b) {
    const auto mismatch = [&](Site pixel) {
      const bool in_both = photos[a].covers(pixel) && photos[b].covers(pixel);
      return in_both ? std::abs(photos[a].grey(pixel) - photos[b].grey(pixel)) : 255;
    };
    return a == b ? 0 : 1 + mismatch(p) + mismatch(q);
  }));
  const Result best = minimize(energy);

  std::cout << "The photo that each pixel comes from, with # for the moving object:\n";
  for (Site p = 0; p < rows * columns; ++p) {
    const Label photo = best.labels[p];
    std::cout << (photos[photo].grey(p) == object_grey ? '#' : ".o-"[photo])
              << (p % columns == columns - 1 ? "\n" : "");
  }
  std::cout << "The seams cost " << best.energy << ".\n";
}
