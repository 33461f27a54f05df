#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

/// Gives its cheapest label to each site that has none yet, or a forbidden one; a stopped run settles for any
/// allowed label. Returns false if some site has none.
template <class V>
bool choose_allowed_labels(Run<V>& run) {
  const Model<V>& model = run.model;
  std::vector<Label>& labels = run.result.labels;
  const bool given = !labels.empty();
  labels.resize(model.site_count);
  std::vector<V> row(model.label_count);
  for (Site site = 0; site < model.site_count; ++site) {
    if (model.is_indifferent(site)) continue;
    if ((given || run.should_stop()) && model.unary(site, labels[site]) != infinity<V>) continue;
    model.unary_row(site, row.data());
    labels[site] = cheapest_label<V>(row);
    if (row[labels[site]] == infinity<V>) return false;
  }
  return true;
}

}  // namespace mrfcut::detail
