// The sites, edges and labels of a model file.
#pragma once

#include <optional>
#include <vector>

#include "model/arrays.hpp"
#include "mrfcut/energy/sites.hpp"

namespace mrfcut::detail::io {

/// The file numbers places row by row over `shape`. Under a mask, the energy numbers only the places kept.
struct Domain {
  Shape shape;
  Label labels = 0;
  std::vector<Label> label_counts;  ///< For each site, or empty.
  std::optional<Grid> grid;         ///< Unless the file lists edges.
  std::optional<Sites> graph;       ///< Unless the grid is a plain one.
  Shape weights_shape;

  std::vector<std::uint8_t> mask;  ///< Empty without a mask, as are the next three.
  std::vector<std::size_t> kept_places;
  std::vector<std::size_t> kept_edges;
  std::vector<Site> site_at;

  std::int64_t places() const;
  /// Throws at `node` for a place that is out of range or masked out.
  Site site(std::int32_t place, const Yaml& node) const;
  /// Reads an array with one integer for each place, and keeps those of the sites.
  std::vector<std::int32_t> site_values(const Yaml& node, Arrays& arrays) const;
};

/// `unary`, if the file has it, gives the shape and the number of labels.
Domain read_domain(const Yaml& root, const std::optional<CostTable>& unary, Arrays& arrays);

// Its steps, which a model that is read by windows takes too. They use only the shape and place of `unary`.

void check_neighbourhood_keys(const Yaml& root);
Shape read_shape(const Yaml& root, const std::optional<CostTable>& unary, Arrays& arrays);
Grid read_grid(const Yaml& root, const Shape& shape, Arrays& arrays);
/// Nothing if each site has a count of its own.
std::optional<Label> read_label_count(const Yaml& root, const std::optional<CostTable>& unary);
/// Throws at `node` for a place that is out of range.
void check_place(std::int64_t place, std::int64_t places, const Yaml& node);

}  // namespace mrfcut::detail::io
