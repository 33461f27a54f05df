#pragma once

#include <memory>
#include <vector>

#include "mrfcut/energy/sites.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Where the sites of a graph lie on a grid. A place is a site of the grid. This is only a hint for speed:
/// the edges alone define the energy.
struct Placement {
  Grid grid;
  std::vector<Site> places;  ///< Of each site, rising. Empty if each site lies at the place of its number.
  bool is_periodic = false;

  Site place_of(Site site) const { return places.empty() ? site : places[site]; }
  /// The site at each place, or -1.
  std::vector<Site> sites_at_places(Site site_count) const {
    std::vector<Site> sites(grid.site_count(), -1);
    for (Site site = 0; site < site_count; ++site) sites[place_of(site)] = site;
    return sites;
  }
};

struct SitesAccess {
  static const std::shared_ptr<const Placement>& placement(const Sites& sites) { return sites.placement_; }

  static Sites placed(Sites sites, Grid grid, std::vector<Site> places, bool is_periodic = false) {
    if (sites.count() == grid.site_count()) places.clear();
    sites.placement_ =
        std::make_shared<const Placement>(Placement{std::move(grid), std::move(places), is_periodic});
    return sites;
  }
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
