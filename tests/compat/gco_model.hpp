// A random energy, kept both in a GCoptimization and in plain arrays that follow the specification.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <set>
#include <thread>
#include <vector>

#include "GCoptimization.h"
#include "support/random.hpp"

namespace mrfcut::test {

using Labels = std::vector<int>;

struct GcoModel final : GCoptimization::DataCostFunctor, GCoptimization::SmoothCostFunctor {
  struct Pair {
    int high, low, weight;
  };
  static constexpr int unlisted = GCO_MAX_ENERGYTERM;

  GcoModel(unsigned seed, int width, int height, int label_count)
      : random(seed), sites(width * height), labels(label_count), data(sites * labels), factors(sites, 1) {
    for (int entry = 0; entry < labels * labels; ++entry) table.push_back(entry % (labels + 1) != 0 ? 1 : 0);
    if (random.one_in(3)) {
      make_grid(width, height);
    } else {
      make_graph();
    }
  }

  void make_grid(int width, int height) {
    auto grid = std::make_unique<GCoptimizationGridGraph>(width, height, labels);
    std::vector<int> vertical(sites, 1);
    std::vector<int> horizontal(sites, 1);
    if (random.one_in(2)) {
      for (int& weight : vertical) weight = random.between(0, 3);
      for (int& weight : horizontal) weight = random.between(0, 3);
      grid->setSmoothCostVH(table.data(), vertical.data(), horizontal.data());
    }
    for (int site = 0; site < sites; ++site) {
      if (site + width < sites) pairs.push_back({site + width, site, vertical[site]});
      if ((site + 1) % width != 0) pairs.push_back({site + 1, site, horizontal[site]});
    }
    gco = std::move(grid);
  }

  void make_graph() {
    auto graph = std::make_unique<GCoptimizationGeneralGraph>(sites, labels);
    const bool by_lists = random.one_in(2);
    ids.resize(sites);
    weights.resize(sites);
    for (int edge = 0; edge < 2 * sites; ++edge) {
      const int p = random.between(0, sites - 1);
      const int q = (p + random.between(1, std::min(sites - 1, 20))) % sites;
      const int weight = random.between(0, 3);
      pairs.push_back({std::max(p, q), std::min(p, q), weight});
      if (!by_lists) graph->setNeighbors(p, q, weight);
      for (const int end : {p, q}) {
        ids[end].push_back(p + q - end);
        weights[end].push_back(weight);
      }
    }
    counts.resize(sites);
    id_rows.resize(sites);
    weight_rows.resize(sites);
    if (by_lists) graph->setAllNeighbors(counts.data(), id_rows.data(), weight_rows.data());
    for (int site = 0; site < sites; ++site) {
      counts[site] = static_cast<int>(ids[site].size());
      id_rows[site] = ids[site].data();
      weight_rows[site] = weights[site].data();
    }
    gco = std::move(graph);
  }

  int compute(int site, int label) override {
    is_on_one_thread = is_on_one_thread && std::this_thread::get_id() == thread;
    return data[site * labels + label];
  }
  int compute(int p, int q, int a, int b) override {
    is_on_one_thread = is_on_one_thread && std::this_thread::get_id() == thread;
    return smooth(p, q, a, b);
  }
  int smooth(int p, int q, int a, int b) const {
    return std::max(factors[p], factors[q]) * table[a * labels + b];
  }

  /// Borrowed costs are filled after they are set, and sometimes only edited.
  void change_data() {
    const int way = is_dense ? random.between(1, 4) : random.between(-2, 3);
    if (way <= 0) return change_sparse_data();
    if (way == 1) gco->setDataCost(data.data());
    if (way == 2) gco->setDataCostFunctor(this);
    for (int& cost : data) cost = random.between(-2, 9);
    has_data_entries = way == 3 || (way == 4 && has_data_entries);
    for (int entry = 0; has_data_entries && entry < sites * labels; ++entry)
      gco->setDataCost(entry / labels, entry % labels, data[entry]);
    is_dense = true;
  }

  void change_sparse_data() {
    for (int label = 0; label < labels; ++label) {
      std::vector<GCoptimization::SparseDataCost> list;
      for (int site = 0; site < sites; ++site) {
        int& cost = data[site * labels + label];
        cost = random.one_in(3) ? unlisted : random.between(0, 9);
        if (cost != unlisted) list.push_back({site, cost});
      }
      gco->setDataCost(label, list.data(), static_cast<int>(list.size()));
    }
  }

  /// To a metric: truncated distances of points on a line, which may lie evenly.
  void change_smooth() {
    const int way = random.between(0, 2);
    if (way == 0) gco->setSmoothCost(table.data());
    if (way == 1) gco->setSmoothCostFunctor(this);
    for (int& factor : factors) factor = way == 1 ? random.between(1, 2) : 1;
    const int step = random.between(0, 3);
    const int cap = random.between(1, 6);
    const int constant = random.one_in(4) ? 1 : 0;
    std::vector<int> places(labels);
    for (int label = 0; label < labels; ++label)
      places[label] = step > 0 ? step * label : random.between(0, 5);
    for (int entry = 0; entry < labels * labels; ++entry) {
      table[entry] = constant + std::min(std::abs(places[entry / labels] - places[entry % labels]), cap);
      if (way == 2) gco->setSmoothCost(entry / labels, entry % labels, table[entry]);
    }
  }

  void change_label_costs() {
    const int cost = random.one_in(3) ? 0 : random.between(1, 2 + sites);
    if (random.one_in(2)) {
      gco->setLabelCost(cost);
      for (int label = 0; label < labels; ++label) label_costs[{label}] = cost;
    } else {
      Labels subset{random.between(0, labels - 1), random.between(0, labels - 1)};
      gco->setLabelSubsetCost(subset.data(), 2, cost);
      label_costs[{subset.begin(), subset.end()}] = cost;
    }
    std::erase_if(label_costs, [](const auto& term) { return term.second == 0; });
  }

  void change_labels() {
    for (int site = 0; site < sites; ++site) gco->setLabel(site, random.between(0, labels - 1));
  }

  Labels labelling() const {
    Labels now(sites);
    gco->whatLabel(0, sites, now.data());
    return now;
  }

  long long energy(const Labels& x) const {
    long long sum = 0;
    for (int site = 0; site < sites; ++site) sum += data[site * labels + x[site]];
    for (const auto [high, low, weight] : pairs) sum += weight * smooth(high, low, x[high], x[low]);
    for (const auto& [subset, cost] : label_costs)
      sum += std::ranges::find_first_of(x, subset) != x.end() ? cost : 0;
    return sum;
  }

  Random random;
  int sites, labels;
  std::unique_ptr<GCoptimization> gco;
  std::vector<int> data, table, factors, counts;
  std::vector<Pair> pairs;
  std::map<std::set<int>, int> label_costs;
  std::vector<std::vector<int>> ids, weights;
  std::vector<int*> id_rows, weight_rows;
  bool is_dense = false;
  bool has_data_entries = false;
  std::thread::id thread = std::this_thread::get_id();
  bool is_on_one_thread = true;
};

}  // namespace mrfcut::test
