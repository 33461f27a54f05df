// An edit may add, remove and reorder pairs. This finds those whose flow an earlier run has left.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace mrfcut::detail {

/// Two sites, and a number that tells apart the flows between them.
using FlowKey = std::array<std::int32_t, 3>;

/// For each key, its place among the earlier ones, or -1.
std::vector<std::int64_t> earlier_places(std::span<const FlowKey> keys, std::span<const FlowKey> earlier);

}  // namespace mrfcut::detail
