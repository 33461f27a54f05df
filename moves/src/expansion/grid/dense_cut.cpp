#include "expansion/grid/dense_cut.hpp"

#include <cstring>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr int sites_for_a_thread = 1 << 14;

/// The usual lengths are spelt out, so that each is one load and one store.
template <class T>
void copy_run(const T* from, int count, T* to) {
  if (count == 8) {
    std::memcpy(to, from, 8 * sizeof(T));
  } else if (count == 4) {
    std::memcpy(to, from, 4 * sizeof(T));
  } else {
    std::memcpy(to, from, count * sizeof(T));
  }
}

}  // namespace

template <class T>
DenseCut<T>::DenseCut(const Grid& grid, const PlaneShape& shape, MoveKernels<T> kernels)
    : shape_(shape), kernels_(kernels), storage_(std::make_shared<TileLayout>(grid)) {}

template <class T>
template <class Copy>
void DenseCut<T>::for_each_run(const Copy& copy) const {
  const TileLayout& layout = storage_.view().layout();
  const int length = row_length(layout.grid());
  const int width = layout.tile_shape().back();
  parallel_for(0, row_count(layout.grid()), sites_for_a_thread / length,
               [&](std::int64_t begin, std::int64_t end) {
                 for (auto row = static_cast<int>(begin); row < end; ++row) {
                   Node node = layout.row_start(row);
                   for (int column = 0; column < length; column += width, node += tile_lanes) {
                     copy(row * length + column, node, std::min(width, length - column));
                   }
                 }
               });
}

template <class T>
bool DenseCut<T>::solve(RunControl& run, const MovePlanes<T>& move, const Patch<T>& patch,
                        const SitePlanes<T>& planes, bool store_flows) {
  const GridView<T> view = storage_.view();
  const auto for_each_strip = [&](const auto& work) {
    parallel_for(0, shape_.strips, sites_for_a_thread / strip_sites,
                 [&](std::int64_t begin, std::int64_t end) {
                   for (auto strip = static_cast<int>(begin); strip < end; ++strip)
                     work(move, strip, planes[0]);
                 });
  };
  for_each_strip(kernels_.load_strip);
  for_each_run([&](Site site, Node node, int count) {
    T* block = &view.excess(node);
    for (int plane = 0; plane <= view.directions(); ++plane)
      copy_run(planes[plane] + site, count, block + plane * tile_lanes);
  });

  cut(run, patch);
  if (run.monitor.stopped()) return false;

  if (store_flows) {
    for_each_run([&](Site site, Node node, int count) {
      for (int forward = 0; forward < view.directions(); forward += 2) {
        copy_run(&view.residual(node, forward), count, planes[forward + 1] + site);
      }
    });
    for_each_strip(kernels_.store_flows);
  }
  source_side_.clear();
  side_.for_each([&](Node node) {
    if (node < view.node_count()) source_side_.push_back(view.layout().site(node));
  });
  return true;
}

template <class T>
void DenseCut<T>::cut(RunControl& run, const Patch<T>& patch) {
  const GridView<T> view = storage_.view();
  const auto node_of = [&](Site node) {
    return node < 0 ? view.node_count() + ~node : view.layout().node(node);
  };
  for (const auto& [site, amount] : patch.place_excess) view.excess(node_of(site)) += amount;
  if (patch.edges.empty()) {
    if (!engine_) engine_ = run.open(view);
    run.solve(*engine_, view);
    engine_->source_side(side_);
    return;
  }
  ExtraEdges<Sum<T>> extra{{patch.node_excess.begin(), patch.node_excess.end()}, {}};
  for (const auto& edge : patch.edges)
    extra.edges.push_back({node_of(edge.from), node_of(edge.to), edge.forward, edge.backward});
  run.solve(view, extra, side_);
}

template class DenseCut<std::int16_t>;
template class DenseCut<std::int32_t>;
template class DenseCut<float>;
template class DenseCut<double>;

}  // namespace mrfcut::detail
