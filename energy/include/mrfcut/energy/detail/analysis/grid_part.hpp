#pragma once

#include <optional>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"

namespace mrfcut::detail {

/// A model that the vector code takes: a grid with one prior of the two labels, finite like its weights, and
/// no negative weight.
template <class V>
class GridPart {
 public:
  static std::optional<GridPart> of(const Model<V>& model);

  const Model<V>& model() const { return *model_; }
  const Grid& grid() const { return *grid_; }
  const PairwiseTerm<V>& term() const { return model_->pairwise.front(); }
  int offsets() const { return static_cast<int>(steps_.size()); }
  /// What each offset adds to a site's number; 0 for one that is too long to have edges.
  const std::vector<Site>& steps() const { return steps_; }
  Site longest_step() const;

  /// The prior, less its lowest value.
  V prior(Label a, Label b) const { return term().prior(0, 0, a, b) - lowest_prior_; }
  V largest_prior() const { return largest_prior_; }
  V largest_weight() const { return term().weights.range().highest; }
  /// Whether every expansion is submodular. Unknown, for a large table, counts as no.
  bool is_metric() const;
  /// Whether equal labels never cost more than unequal ones.
  bool favours_equal_labels() const;

  /// Writes `scale` times the weights of one offset, for sites begin <= p < end, at out[p - begin]. Entries
  /// of edges that do not exist, or that leave these sites, are left alone. Both ends are at the start of a
  /// row.
  template <class T>
  void copy_weights(int offset, Site begin, Site end, double scale, T* out) const {
    term().weights.visit([&](auto weights) {
      const std::size_t stride = weights.size() == 1 ? 0 : 1;
      const auto* plane = weights.data() + stride * offset * model_->site_count;
      for (int row = begin / row_length(grid()); row < end / row_length(grid()); ++row) {
        const EdgeRun run = edge_run(grid(), row, offset);
        if (run.begin + run.step < begin || run.begin + run.step >= end) continue;
        for (Site p = run.begin; p < run.end; ++p) {
          out[p - begin] = static_cast<T>(static_cast<double>(plane[stride * p]) * scale);
        }
      }
    });
  }

 private:
  GridPart(const Model<V>& model, const Grid& grid);

  const Model<V>* model_;
  const Grid* grid_;
  std::vector<Site> steps_;
  V lowest_prior_ = 0;
  V largest_prior_ = 0;
};

}  // namespace mrfcut::detail
