// The factories of the built-in back ends. Each is defined in its algorithm's file.
#pragma once

#include <memory>

#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail {

std::shared_ptr<const Backend> auto_backend();

std::shared_ptr<const Backend> bk_backend();

std::shared_ptr<const Backend> dinic_backend();

std::shared_ptr<const Backend> push_relabel_backend();

std::shared_ptr<const Backend> fifo_push_relabel_backend();

std::shared_ptr<const Backend> capacity_scaling_backend();

std::shared_ptr<const Backend> vpp_backend();

std::shared_ptr<const Backend> hybrid_vpp_backend();

std::shared_ptr<const Backend> eibfs_backend();

std::shared_ptr<const Backend> hpf_backend();

std::shared_ptr<const Backend> planar_backend();

std::shared_ptr<const Backend> tiled_backend();
/// Whether `tiled` takes this grid, and the grid is large and thick enough for it to pay.
bool tiled_suits(const TileLayout& layout);
/// For a grid that suits `tiled`: whether this machine's vectors are too narrow for such capacities.
bool tiled_lacks_registers(const TileLayout& layout, std::size_t capacity_bytes, bool floating);
/// On a grid with more offsets than `tiled` takes, lets it push along those that it does. That leaves another
/// algorithm far fewer paths to find.
void push_on_short_arcs(const AnyView& network, Monitor& monitor);

}  // namespace mrfcut::detail
