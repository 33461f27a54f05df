// Splits a noisy triangle mesh of a cube into its six sides. Each face is a site that prefers the side
// nearest to its normal, and faces that share an edge prefer to agree, the more so the flatter that edge is.
// Superpixels are labelled in the same way: one site each, and one weighted edge for each shared border.
#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <map>
#include <mrfcut/mrfcut.hpp>
#include <random>
#include <vector>

namespace {

using namespace mrfcut;
using Vector = std::array<double, 3>;
using Corner = std::array<int, 3>;

struct Face {
  std::array<Corner, 3> corners;
  Label side;  // The truth: twice the axis, plus 1 at its far end.
  Vector normal = {};
};

double dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

/// Two triangles for each of cells x cells squares on each side, with their corners anticlockwise.
std::vector<Face> cube(int cells) {
  std::vector<Face> faces;
  for (Label side = 0; side < 6; ++side) {
    const auto corner = [&](int u, int v) {
      if (side % 2 == 0) std::swap(u, v);
      Corner point{side % 2 * cells, u, v};
      std::rotate(point.begin(), point.end() - side / 2, point.end());
      return point;
    };
    for (int u = 0; u < cells; ++u) {
      for (int v = 0; v < cells; ++v) {
        faces.push_back({{corner(u, v), corner(u + 1, v), corner(u + 1, v + 1)}, side});
        faces.push_back({{corner(u, v), corner(u + 1, v + 1), corner(u, v + 1)}, side});
      }
    }
  }
  return faces;
}

/// Moves each corner at random, as a scanner would, and works out the normals.
void scan(std::vector<Face>& faces, double noise) {
  std::mt19937 random(1);
  std::normal_distribution<double> error(0, noise);
  std::map<Corner, Vector> seen;
  for (Face& face : faces) {
    std::array<Vector, 3> at;
    for (int k = 0; k < 3; ++k) {
      const Corner& c = face.corners[k];
      at[k] = seen.try_emplace(c, Vector{c[0] + error(random), c[1] + error(random), c[2] + error(random)})
                  .first->second;
    }
    for (int x = 0; x < 3; ++x) {
      const int y = (x + 1) % 3;
      const int z = (x + 2) % 3;
      face.normal[x] =
          (at[1][y] - at[0][y]) * (at[2][z] - at[0][z]) - (at[1][z] - at[0][z]) * (at[2][y] - at[0][y]);
    }
    const double length = std::sqrt(dot(face.normal, face.normal));
    for (double& component : face.normal) component /= length;
  }
}

std::vector<SitePair> adjacent_faces(const std::vector<Face>& faces) {
  std::vector<SitePair> pairs;
  std::map<std::pair<Corner, Corner>, Site> first_face;
  for (Site p = 0; p < std::ssize(faces); ++p) {
    for (int k = 0; k < 3; ++k) {
      const auto [entry, is_new] =
          first_face.try_emplace(std::minmax(faces[p].corners[k], faces[p].corners[(k + 1) % 3]), p);
      if (!is_new) pairs.emplace_back(entry->second, p);
    }
  }
  return pairs;
}

int count_wrong(const std::vector<Face>& faces, const std::vector<Label>& labels) {
  int wrong = 0;
  for (Site p = 0; p < std::ssize(faces); ++p) wrong += labels[p] != faces[p].side ? 1 : 0;
  return wrong;
}

}  // namespace

int main() {
  std::vector<Face> faces = cube(30);
  scan(faces, 0.3);
  const std::vector<SitePair> edges = adjacent_faces(faces);

  Energy<double> energy(Sites(static_cast<Site>(faces.size()), edges), /*labels=*/6);
  energy.add(
      Unary([&](Site p, Label side) { return 1 - (side % 2 == 1 ? 1 : -1) * faces[p].normal[side / 2]; }));
  std::cout << faces.size()
            << " faces, wrong by their own normals: " << count_wrong(faces, minimize(energy).labels) << '\n';

  std::vector<double> weights;
  weights.reserve(edges.size());
  for (const auto& [p, q] : edges) weights.push_back(0.6 + 0.2 * dot(faces[p].normal, faces[q].normal));
  energy.add(Pairwise(Potts(), weights));
  const Result best = minimize(energy);
  std::cout << "wrong after " << best.summary.moves << ": " << count_wrong(faces, best.labels) << '\n';
}
