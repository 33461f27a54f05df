#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "mrfcut/graph/grid.hpp"

namespace mrfcut {
namespace detail {
struct Placement;
struct SitesAccess;
}  // namespace detail

/// Labels count from 0.
using Label = std::int32_t;

using SitePair = std::pair<Site, Site>;

/// A general graph of sites. A `Pairwise` term applies to each of its edges; one from a site to itself costs
/// nothing.
class Sites {
 public:
  explicit Sites(Site count, std::vector<SitePair> edges = {});

  /// A grid that wraps around along every axis. Sites and edges are numbered as in the grid.
  static Sites periodic(const Grid& grid);
  /// The sites of a grid where `mask` is not 0, and the edges between them. Both keep their order, and are
  /// numbered afresh from 0.
  static Sites masked(const Grid& grid, std::span<const std::uint8_t> mask);

  Site count() const { return count_; }
  const std::vector<SitePair>& edges() const& { return edges_; }
  std::vector<SitePair> edges() && { return std::move(edges_); }

 private:
  friend struct detail::SitesAccess;
  Site count_;
  std::vector<SitePair> edges_;
  std::shared_ptr<const detail::Placement> placement_;
};

}  // namespace mrfcut
