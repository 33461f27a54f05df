// Vector passes that bring unary costs into the forms that the warm start and the moves work on.
#pragma once

#include <cstddef>
#include <cstdint>

#include "mrfcut/energy/detail/analysis/grid_part.hpp"
#include "mrfcut/energy/detail/analysis/list_graph.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// How a cost is stored: as `scale` times its excess over the site's lowest cost, or as `beyond` where that
/// excess reaches `limit` or the label is forbidden. A site with no finite cost gets zeros.
struct CostCoding {
  double limit;
  double beyond;
  double scale = 1;
};

/// Writes the coded costs of places begin <= p < end at rows[(p - begin) * stride + label]. Returns whether
/// each site has a finite cost. An empty place gets zeros. For an integer T, `limit` is below 2^31.
template <class V, class T>
MRFCUT_EXPORT bool code_cost_rows(const GridPart<V>& part, Site begin, Site end, const CostCoding& coding,
                                  T* rows, std::size_t stride);

/// The same for the sites begin <= p < end, into the rows of their nodes, whose padding gets `beyond`.
template <class V, class T>
MRFCUT_EXPORT bool code_list_rows(const Model<V>& model, const ListGraph& graph, Site begin, Site end,
                                  const CostCoding& coding, T* rows);

/// The weights of the arcs of a graph, times `scale`, and no higher than `most`.
template <class T, class V>
MRFCUT_EXPORT Buffer<T> code_list_weights(const Model<V>& model, const ListGraph& graph, double scale,
                                          double most);

/// So many costs are worth a thread.
inline constexpr std::int64_t values_for_a_thread = 1 << 17;

/// Calls `work(begin, end)` on short runs of sites, whose rows fit in the cache, on threads.
void for_each_chunk(Site sites, Label labels, const std::function<void(Site, Site)>& work);

/// Sets planes[label * plane_stride + site] to `scale` times rows[site * stride + label].
template <class From, class To>
MRFCUT_EXPORT void transpose(const From* rows, std::size_t stride, Site sites, Label labels, float scale,
                             To* planes, std::size_t plane_stride);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
