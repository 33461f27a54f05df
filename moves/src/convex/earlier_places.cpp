#include "convex/earlier_places.hpp"

#include <algorithm>
#include <numeric>

namespace mrfcut::detail {

std::vector<std::int64_t> earlier_places(std::span<const FlowKey> keys, std::span<const FlowKey> earlier) {
  std::vector<std::int64_t> places(keys.size(), -1);
  std::vector<std::int64_t> sorted;
  const auto key_at = [&](std::int64_t place) { return earlier[place]; };
  // Most keys follow the same key as before, so few are searched for.
  std::int64_t next = 0;
  for (std::size_t index = 0; index < keys.size() && !earlier.empty(); ++index) {
    if (next < std::ssize(earlier) && earlier[next] == keys[index]) {
      places[index] = next++;
      continue;
    }
    if (sorted.empty()) {
      sorted.resize(earlier.size());
      std::iota(sorted.begin(), sorted.end(), 0);
      std::ranges::sort(sorted, {}, key_at);
    }
    const auto found = std::ranges::lower_bound(sorted, keys[index], {}, key_at);
    if (found == sorted.end() || earlier[*found] != keys[index]) continue;
    places[index] = *found;
    next = *found + 1;
  }
  return places;
}

}  // namespace mrfcut::detail
