// The labelling of a grid as the kernels read it, and when each strip of it last changed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "expansion/grid/site_planes.hpp"

namespace mrfcut::detail {

template <class T>
struct HeldLabels {
  HeldLabels(const PlaneShape& shape, int offsets)
      : labels(shape, 1),
        costs(shape, 1),
        edge_costs(shape, offsets),
        flows(shape, offsets),
        changed_at(shape.strips) {}

  SitePlanes<T> labels;
  SitePlanes<T> costs;
  SitePlanes<T> edge_costs;
  SitePlanes<T> flows;    ///< What each site's label had stored when the site took it.
  std::int64_t time = 0;  ///< Grows with each change.
  std::vector<std::int64_t> changed_at;

  /// Appends, in order, the strips whose networks may differ from those at `earlier`.
  void strips_changed_since(std::int64_t earlier, std::vector<int>& strips) const {
    if (earlier == time) return;
    std::size_t count = strips.size();
    strips.resize(count + changed_at.size());
    for (int strip = 0; strip < std::ssize(changed_at); ++strip) {
      strips[count] = strip;
      count += changed_at[strip] > earlier ? 1 : 0;
    }
    strips.resize(count);
  }

  /// Makes this copy equal to the original again, at the cost of what has changed.
  void catch_up(const HeldLabels& original) {
    std::vector<int> strips;
    original.strips_changed_since(std::exchange(time, original.time), strips);
    for (const int strip : strips) changed_at[strip] = original.changed_at[strip];
    for (const auto member :
         {&HeldLabels::labels, &HeldLabels::costs, &HeldLabels::edge_costs, &HeldLabels::flows}) {
      for (std::size_t plane = 0; plane < (this->*member).count() && !strips.empty(); ++plane) {
        const T* from = (original.*member)[plane];
        T* to = (this->*member)[plane];
        for (const int strip : strips)
          std::copy_n(from + strip * strip_sites, strip_sites, to + strip * strip_sites);
      }
    }
  }
};

}  // namespace mrfcut::detail
