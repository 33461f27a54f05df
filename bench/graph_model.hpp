// A benchmark model on a graph that is no grid, read from a folder of graph_models.py:
// E(x) = sum costs(p, x_p) + sum weights[e] * min(|x_p - x_q|, cap) + label_cost * the labels in use.
#pragma once

#include <algorithm>
#include <filesystem>

#include "model_folder.hpp"

namespace bench {

using Values = std::vector<std::int32_t>;

struct GraphModel {
  explicit GraphModel(const std::string& folder) {
    const auto read = [&](const char* name) { return read_array(folder + "/" + name + ".npy"); };
    edges = read("edges").values;
    weights = read("weights").values;
    cap = read("terms").values[0];
    label_cost = read("terms").values[1];
    if (std::filesystem::exists(folder + "/unary.npy")) {
      Array unary = read("unary");
      sites = unary.shape[0];
      labels = unary.shape[1];
      costs = std::move(unary.values);
      return;
    }
    entry_sites = read("sites").values;
    entry_labels = read("labels").values;
    costs = read("costs").values;
    sites = std::ranges::max(entry_sites) + 1;
    labels = std::ranges::max(entry_labels) + 1;
  }

  int prior(int a, int b) const { return std::min(std::abs(a - b), cap); }

  int sites, labels, cap, label_cost;
  Values edges, weights, costs, entry_sites, entry_labels;
};

}  // namespace bench
