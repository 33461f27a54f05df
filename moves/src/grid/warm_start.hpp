// A few sweeps of TRW-S, whose labels start the moves and whose messages give their first flows.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "grid/plain_grid.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "run.hpp"

namespace mrfcut::detail {

struct WarmStart {
  std::vector<Label> labels;
  /// If asked for and within the budget: flows[(site * offsets + offset) * stride + label], in `flow_unit`s.
  const std::int16_t* flows = nullptr;
  int stride = 0;
  float flow_unit = 0;
  Buffer<std::int16_t> flow_memory;
};

/// Nothing where it cannot help, does not fit the memory budget, or is stopped. The labels do not depend on
/// `with_flows`, on the threads or on the instruction set.
template <class V>
std::optional<WarmStart> warm_start(Run<V>& run, const PlainGrid<V>& grid, bool with_flows);

/// The labels alone, for any model: empty where there is no warm start.
template <class V>
std::vector<Label> warm_start_labels(Run<V>& run);

}  // namespace mrfcut::detail
