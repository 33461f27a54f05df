// A benchmark model, read from a folder of int32 .npy files with no code of the product's:
// E(x) = sum unary[p, x_p] + sum weights[k, p] * table[x_p, x_(p + offsets[k])].
#pragma once

#include <array>
#include <cstdint>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace bench {

struct Array {
  std::vector<int> shape;
  std::vector<std::int32_t> values;
};

inline Array read_array(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string header;
  file.ignore(10);
  std::getline(file, header);
  if (header.find("'<i4'") == std::string::npos || header.find("False") == std::string::npos) {
    throw std::runtime_error(path + " is not a row-major int32 .npy file");
  }
  Array array;
  std::size_t size = 1;
  std::istringstream shape(header.substr(header.find('(') + 1));
  for (int side = 0; shape >> side; shape.ignore()) {
    array.shape.push_back(side);
    size *= side;
  }
  array.values.resize(size);
  if (!file.read(reinterpret_cast<char*>(array.values.data()), size * sizeof(std::int32_t))) {
    throw std::runtime_error(path + " is cut short");
  }
  return array;
}

struct Model {
  explicit Model(const std::string& folder)
      : unary(read_array(folder + "/unary.npy")),
        weights(read_array(folder + "/weights.npy")),
        table(read_array(folder + "/table.npy")),
        offsets(read_array(folder + "/offsets.npy")),
        labels(unary.shape.back()),
        sites(static_cast<int>(unary.values.size() / labels)) {}

  int rank() const { return offsets.shape[1]; }
  int offset_count() const { return offsets.shape[0]; }
  int cost(int site, int label) const {
    return unary.values[static_cast<std::size_t>(site) * labels + label];
  }
  int distance(int first, int second) const { return table.values[first * labels + second]; }

  /// Calls `visit(p, q, weight)` for each edge of a grid of up to three axes, site by site.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    std::array<int, 3> sides{1, 1, 1};
    std::vector<std::array<int, 3>> steps(offset_count(), {0, 0, 0});
    for (int axis = 0; axis < rank(); ++axis) {
      sides.at(3 - rank() + axis) = unary.shape[axis];
      for (int k = 0; k < offset_count(); ++k)
        steps[k][3 - rank() + axis] = offsets.values[k * rank() + axis];
    }
    const auto inside = [](unsigned coordinate, unsigned side) { return coordinate < side; };
    int p = 0;
    for (int z = 0; z < sides[0]; ++z) {
      for (int y = 0; y < sides[1]; ++y) {
        for (int x = 0; x < sides[2]; ++x, ++p) {
          const std::int32_t* weight = &weights.values[p];
          for (std::size_t k = 0; k < steps.size(); ++k) {
            const auto [dz, dy, dx] = steps[k];
            if (inside(z + dz, sides[0]) && inside(y + dy, sides[1]) && inside(x + dx, sides[2])) {
              visit(p, p + (dz * sides[1] + dy) * sides[2] + dx, weight[k * sites]);
            }
          }
        }
      }
    }
  }

  std::int64_t energy(const std::vector<int>& labelling) const {
    std::int64_t sum = 0;
    for (int p = 0; p < sites; ++p) sum += cost(p, labelling[p]);
    for_each_edge(
        [&](int p, int q, std::int64_t weight) { sum += weight * distance(labelling[p], labelling[q]); });
    return sum;
  }

  Array unary, weights, table, offsets;
  int labels;
  int sites;
};

}  // namespace bench
