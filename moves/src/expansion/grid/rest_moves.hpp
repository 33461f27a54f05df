// The terms beyond a grid, in its moves. They are compiled as on any graph, and patched into the grid's
// network.
#pragma once

#include "expansion/patch.hpp"
#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"
#include "mrfcut/energy/detail/compile/labelling.hpp"

namespace mrfcut::detail {

template <class V>
class RestMoves {
 public:
  /// `labels` has one for each place. The terms must have a rest.
  RestMoves(const BoundedTerms<V>& terms, std::span<const Label> labels);

  struct Patched {
    std::int64_t truncated = 0;
    bool fits = true;  ///< Within the range that is kept for it. If not, the patch must not be used.
  };

  /// Adds the move to `alpha`, with a cost of 1 held as `unit`. With `isolates`, the sites of each label see
  /// all others as fixed. Any thread may call this.
  template <class T>
  Patched patch(Label alpha, bool isolates, double unit, Patch<T>& patch) const;

  /// If these places gain by taking `alpha`, with `elsewhere` from all other terms, they take it. Returns the
  /// gain in these terms.
  std::optional<V> improve(std::span<const Site> places, Label alpha, V elsewhere);

 private:
  template <class T>
  void add(Label from, Label to, std::span<const Site> sites, double unit, Patch<T>& patch,
           Patched& patched) const;

  const std::vector<Site>& places_;
  std::vector<bool> is_rest_;  // For each place.
  double range_;
  TermIndex<V> index_;
  Labelling<V> labelling_;
};

}  // namespace mrfcut::detail
