// A QPBO object beside a plain copy of its terms, which brute force solves.
#pragma once

#include <QPBO.h>
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "support/random.hpp"

namespace mrfcut::test {

template <class T>
struct QpboModel {
  struct Term {
    int i;
    int j;  ///< The same as i for a unary term.
    std::array<int, 4> steps;
  };

  /// Doubles count in tenths, so that their ties are blurred by rounding.
  static constexpr double unit = std::is_same_v<T, int> ? 1 : std::is_same_v<T, float> ? 0.25 : 0.1;
  static T cost(int steps) { return static_cast<T>(steps * unit); }
  static int steps_in(T twice) { return static_cast<int>(std::lround(twice / unit)); }

  explicit QpboModel(unsigned seed) : random(seed) {}

  /// Small ranges make many ties.
  void fill() {
    qpbo.Reset();
    terms.clear();
    nodes = 0;
    range = random.one_in(2) ? 2 : 20;
    kind = random.between(0, 3);
    grow(random.between(2, 7));
  }

  void grow(int count) {
    CHECK(qpbo.AddNode(count) == nodes);
    nodes += count;
    for (int left = random.between(0, count); left > 0; --left) {
      const int i = random.between(0, nodes - 1);
      terms.push_back({i, i, {draw(), 0, 0, draw()}});
      qpbo.AddUnaryTerm(i, cost(terms.back().steps[0]), cost(terms.back().steps[3]));
    }
    for (int left = random.between(0, 3 * count); left > 0; --left) add_pair();
    if (random.one_in(2)) qpbo.MergeParallelEdges();
  }

  int draw() { return random.between(-range, range); }
  bool is_submodular() const { return kind == 0; }

  void add_pair() {
    int i = random.between(0, nodes - 1);
    int j = (i + random.between(1, nodes - 1)) % nodes;
    std::array steps{draw(), draw(), draw(), draw()};
    if (kind == 1) steps = {steps[0], 0, 0, steps[0]};
    if (is_submodular()) steps[1] += std::max(0, steps[0] + steps[3] - steps[1] - steps[2]);
    if (const int edge = qpbo.GetNextEdgeId(-1); edge >= 0 && random.one_in(8)) {
      T unused{};
      qpbo.GetTwicePairwiseTerm(edge, i, j, unused, unused, unused, unused);
      if (random.one_in(2)) std::swap(i, j);
      qpbo.AddPairwiseTerm(edge, i, j, cost(steps[0]), cost(steps[1]), cost(steps[2]), cost(steps[3]));
    } else {
      qpbo.AddPairwiseTerm(i, j, cost(steps[0]), cost(steps[1]), cost(steps[2]), cost(steps[3]));
    }
    terms.push_back({i, j, steps});
  }

  /// A labelling has a bit for each node.
  static int bit(int labelling, int node) { return labelling >> node & 1; }

  int energy(int labelling) const {
    int sum = 0;
    for (const Term& term : terms) sum += term.steps[2 * bit(labelling, term.i) + bit(labelling, term.j)];
    return sum;
  }

  std::vector<int> minima() const {
    std::vector<int> found;
    int lowest = INT32_MAX;
    for (int labelling = 0; labelling < 1 << nodes; ++labelling) {
      const int value = energy(labelling);
      if (value < lowest) found.clear();
      lowest = std::min(lowest, value);
      if (value == lowest) found.push_back(labelling);
    }
    return found;
  }

  /// The labelling, with the labels that the object knows in place of its own.
  int overwritten(int labelling) const {
    for (int node = 0; node < qpbo.GetNodeNum(); ++node) {
      if (qpbo.GetLabel(node) >= 0) labelling = (labelling & ~(1 << node)) | qpbo.GetLabel(node) << node;
    }
    return labelling;
  }

  int unlabelled() const {
    int count = 0;
    for (int node = 0; node < qpbo.GetNodeNum(); ++node) count += qpbo.GetLabel(node) < 0 ? 1 : 0;
    return count;
  }

  void set_labels(int labelling) {
    for (int node = 0; node < qpbo.GetNodeNum(); ++node)
      qpbo.SetLabel(node, static_cast<char>(bit(labelling, node)));
  }

  int twice_energy(int labelling) const {
    std::vector<int> labels(qpbo.GetNodeNum());
    for (int node = 0; node < qpbo.GetNodeNum(); ++node) labels[node] = bit(labelling, node);
    return steps_in(qpbo.ComputeTwiceEnergy(labels.data()));
  }

  /// The sum of the terms that the object gives out, for all nodes or within one region.
  double sum_of_terms(int labelling, int region = -1) const {
    const auto counts = [&](int node) { return region < 0 || qpbo.GetRegion(node) == region; };
    std::array<T, 4> costs{};
    double sum = 0;
    for (int node = 0; node < nodes; ++node) {
      qpbo.GetTwiceUnaryTerm(node, costs[0], costs[1]);
      if (counts(node)) sum += costs[bit(labelling, node)];
    }
    for (int edge = qpbo.GetNextEdgeId(-1); edge >= 0; edge = qpbo.GetNextEdgeId(edge)) {
      int i = 0;
      int j = 0;
      qpbo.GetTwicePairwiseTerm(edge, i, j, costs[0], costs[1], costs[2], costs[3]);
      if (counts(i) && counts(j)) sum += costs[2 * bit(labelling, i) + bit(labelling, j)];
    }
    return sum / unit;
  }

  int any_labelling() { return random.between(0, (1 << qpbo.GetNodeNum()) - 1); }

  Random random;
  QPBO<T> qpbo{0, 0};
  std::vector<Term> terms;
  int nodes = 0;
  int range = 0;
  int kind = 0;  ///< 0 for submodular tables, 1 for Potts terms of either sign, else any.
};

}  // namespace mrfcut::test
