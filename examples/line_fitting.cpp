// Finds an unknown number of lines among noisy points and outliers. Each point is a site, and each line
// through two random points is a label. A label cost charges for every line in use, so only the needed ones
// survive.
#include <cmath>
#include <cstdio>
#include <map>
#include <mrfcut/mrfcut.hpp>
#include <random>
#include <vector>

namespace {

using namespace mrfcut;

struct Point {
  double x;
  double y;
};

struct Line {
  double slope;
  double intercept;

  double distance(Point point) const {
    return std::abs(slope * point.x + intercept - point.y) / std::hypot(slope, 1);
  }
};

constexpr double noise = 0.01;

/// 80 points on each of three lines, and 100 outliers.
std::vector<Point> measure(std::mt19937& random) {
  std::uniform_real_distribution<double> anywhere(0, 1);
  std::normal_distribution<double> error(0, noise);
  std::vector<Point> points;
  for (const Line line : {Line{0.8, 0.1}, Line{-0.5, 0.9}, Line{0.1, 0.2}}) {
    for (int count = 0; count < 80; ++count) {
      const double x = anywhere(random);
      points.push_back({x, line.slope * x + line.intercept + error(random)});
    }
  }
  for (int count = 0; count < 100; ++count) points.push_back({anywhere(random), anywhere(random)});
  return points;
}

}  // namespace

int main() {
  std::mt19937 random(1);
  const std::vector<Point> points = measure(random);
  std::vector<Line> lines;
  while (lines.size() < 300) {
    const Point a = points[random() % points.size()];
    const Point b = points[random() % points.size()];
    if (a.x == b.x) continue;
    const double slope = (b.y - a.y) / (b.x - a.x);
    lines.push_back({slope, a.y - slope * a.x});
  }

  const auto outlier = static_cast<Label>(lines.size());
  Energy<double> energy(Sites(static_cast<Site>(points.size())), outlier + 1);
  energy.add(Unary([&](Site p, Label label) {
    return label == outlier ? 4.5 : std::pow(lines[label].distance(points[p]) / noise, 2) / 2;
  }));
  for (Label label = 0; label < outlier; ++label) energy.add(LabelCost({label}, 60));

  std::map<Label, int> support;
  for (const Label label : minimize(energy).labels) ++support[label];
  for (const auto& [label, count] : support) {
    if (label == outlier) {
      std::printf("outliers: %d points\n", count);
    } else {
      std::printf("y = %5.2f x + %.2f: %d points\n", lines[label].slope, lines[label].intercept, count);
    }
  }
}
