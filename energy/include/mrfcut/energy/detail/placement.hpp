#pragma once

#include <memory>
#include <vector>

#include "mrfcut/energy/sites.hpp"

namespace mrfcut::detail {

/// Where the sites of a graph lie on a grid. A place is a site of the grid. This is only a hint for speed:
/// the edges alone define the energy.
struct Placement {
  Grid grid;
  std::vector<Site> places;  ///< Of each site, rising. Empty if each site lies at the place of its number.

  Site place_of(Site site) const { return places.empty() ? site : places[site]; }
};

struct SitesAccess {
  static const std::shared_ptr<const Placement>& placement(const Sites& sites) { return sites.placement_; }

  static Sites placed(Sites sites, Grid grid, std::vector<Site> places) {
    if (sites.count() == grid.site_count()) places.clear();
    sites.placement_ = std::make_shared<const Placement>(Placement{std::move(grid), std::move(places)});
    return sites;
  }
};

}  // namespace mrfcut::detail
