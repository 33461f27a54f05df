#include "mrfcut/energy/detail/analysis/mesh_shape.hpp"

#include "mrfcut/graph/detail/locality.hpp"

namespace mrfcut::detail {
namespace {

constexpr Site width_of_a_strip = 32;
constexpr Site most_sites_for_a_search = 1 << 17;

/// Numbered breadth first, the ends of an edge are at most two levels apart.
template <class ForEachEdge>
bool is_narrow(Site sites, const ForEachEdge& for_each_edge) {
  const Locality order(Neighbourhoods(sites, for_each_edge, {}), {});
  Site longest = 0;
  for_each_edge(
      [&](Site p, Site q) { longest = std::max(longest, std::abs(order.numbers[p] - order.numbers[q])); });
  return longest <= 2 * width_of_a_strip;
}

}  // namespace

template <class V>
bool is_like_a_mesh(const Model<V>& model) {
  constexpr std::size_t edges_for_each_long_one = 10;
  constexpr std::ptrdiff_t sites_for_each_thin_one = 4;
  const auto for_each_edge = [&](const auto& visit) {
    if (!model.pairwise.empty()) model.for_each_edge([&](std::size_t, Site p, Site q) { visit(p, q); });
    for (const auto& edge : model.single_edges) visit(edge.sites[0], edge.sites[1]);
  };
  std::vector<std::uint8_t> degrees(model.site_count);
  std::size_t edges = 0;
  std::size_t long_edges = 0;
  for_each_edge([&](Site p, Site q) {
    for (const Site site : {p, q}) degrees[site] = std::min(degrees[site] + 1, 3);
    ++edges;
    long_edges += std::abs(p - q) > width_of_a_strip ? 1 : 0;
  });
  return long_edges * edges_for_each_long_one > edges &&
         (model.site_count - std::ranges::count(degrees, 3)) * sites_for_each_thin_one < model.site_count &&
         (model.site_count > most_sites_for_a_search || !is_narrow(model.site_count, for_each_edge));
}

template bool is_like_a_mesh(const Model<std::int64_t>&);
template bool is_like_a_mesh(const Model<double>&);

}  // namespace mrfcut::detail
