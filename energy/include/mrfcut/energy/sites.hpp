#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "mrfcut/energy/arrays.hpp"
#include "mrfcut/graph/grid.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {
namespace detail {
struct Placement;
struct SitesAccess;
}  // namespace detail

/// Labels count from 0.
using Label = std::int32_t;

using SitePair = std::pair<Site, Site>;

/// The labels in any array of integers that Costs takes, such as an Eigen vector, row by row.
template <detail::AnyArray Array>
std::vector<Label> to_labels(const Array& array) {
  return detail::read_array(array, [](const auto& flat) {
    std::vector<Label> labels;
    labels.reserve(flat.values.size());
    for (const auto value : flat.values) {
      const auto number = static_cast<double>(value);
      if (!(number >= 0 && number < infinity<Label>) || static_cast<Label>(number) != number)
        detail::refuse_array("holds a number that is no label");
      labels.push_back(static_cast<Label>(number));
    }
    return labels;
  });
}

/// Labels that are vectors, such as the shifts of optical flow: the points of a box, numbered with the last
/// axis fastest.
class LabelGrid {
 public:
  explicit LabelGrid(std::vector<int> shape) : box_(std::move(shape)) {}

  const std::vector<int>& shape() const { return box_.shape(); }
  Label count() const { return box_.site_count(); }
  Label label(const std::vector<int>& position) const { return box_.site(position); }
  std::vector<int> position(Label label) const { return box_.position(label); }

 private:
  Grid box_;
};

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

  /// After masked() or periodic(): for each site, its number in the grid. Otherwise empty.
  std::vector<Site> places() const;
  /// The other way: for each site of the grid, its number here, or -1 outside the mask.
  std::vector<Site> numbers() const;

 private:
  friend struct detail::SitesAccess;
  Site count_;
  std::vector<SitePair> edges_;
  std::shared_ptr<const detail::Placement> placement_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
