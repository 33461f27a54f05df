#include "plan.hpp"

#include <fmt/format.h>

#include "discharge.hpp"

namespace mrfcut::detail::regions {
namespace {

/// Larger blocks need fewer sweeps, but more of each visit is spent where nothing changes.
constexpr std::int64_t most_sites_in_a_block = 1 << 21;
constexpr std::int64_t fewest_sites_to_share = 1 << 15;
/// The rest is for the store, and for what the heap holds back.
constexpr double share_for_workers = 0.8;
constexpr double share_for_the_heap = 0.15;
/// With many blocks for each thread, the threads end each colour at about the same time. Fewer must do where
/// they would be small, since each seam adds work.
constexpr int many_blocks = 24;
constexpr int few_blocks = 12;
constexpr std::int64_t sites_of_a_small_block = 1 << 19;
/// For each neighbour of a block: its contacts, and the index of its records.
constexpr double bytes_for_a_neighbour = 500;

double bytes_of_a_worker(const Lattice& lattice, const Terms& terms, const Point& sides, int capacity_bytes) {
  return Discharger::bytes(lattice, sides, capacity_bytes) + terms.bytes_for_reading(sides);
}

}  // namespace

Point choose_sides(const Lattice& lattice, const Terms& terms, int capacity_bytes,
                   const RankResources& resources) {
  const Point shape = even_sides(lattice.sites().high, {infinity<int>, infinity<int>, infinity<int>});
  const int threads = resources.threads * resources.ranks;
  const std::int64_t own = volume(shape) / threads;
  const std::int64_t to_share =
      threads == 1 ? own : std::clamp(sites_of_a_small_block, own / many_blocks, own / few_blocks);
  const std::int64_t most_sites = std::clamp(to_share, fewest_sites_to_share, most_sites_in_a_block);
  const auto fits = [&](const Point& sides) {
    const int workers = volume(sides) > fewest_sites_to_share / 2 ? resources.threads : 1;
    return volume(sides) <= most_sites &&
           workers * bytes_of_a_worker(lattice, terms, sides, capacity_bytes) <=
               share_for_workers * resources.bytes;
  };
  // Long rows are read and written in fewer calls. But they make longer seams, which diagonals make dear.
  const std::int64_t length_of_rows = lattice.has_diagonals() ? 2 : 8;
  constexpr std::int64_t too_few_sites = 1 << 12;
  Point sides = shape;
  while (volume(sides) > too_few_sites && !fits(sides)) {
    const Point lengths{sides[0] * length_of_rows, sides[1] * length_of_rows, sides[2]};
    const auto axis = std::ranges::max_element(lengths) - lengths.begin();
    sides[axis] -= 1 + sides[axis] / 64;
    sides = even_sides(lattice.sites().high, sides);
  }
  return sides;
}

MemoryPlan plan_memory(const Lattice& lattice, const Terms& terms, const Point& sides, int capacity_bytes,
                       const RankResources& resources) {
  const double worker = bytes_of_a_worker(lattice, terms, sides, capacity_bytes);
  const double usable = resources.bytes * (1 - share_for_the_heap);
  if (worker > usable) {
    constexpr double mebibyte = 1 << 20;
    throw TooLarge(
        fmt::format("a block of {} sites needs {:.1f} MiB of memory, and the budget leaves {:.1f} MiB",
                    volume(sides), worker / mebibyte, usable / mebibyte));
  }
  const double blocks = static_cast<double>(lattice.sites().size()) / static_cast<double>(volume(sides)) + 1;
  const int workers =
      static_cast<int>(std::min({usable / worker, blocks, static_cast<double>(resources.threads)}));
  const double records = blocks * bytes_for_a_neighbour * static_cast<double>(lattice.steps().size());
  return {workers, static_cast<std::size_t>(std::max(usable - workers * worker - records, 0.0))};
}

}  // namespace mrfcut::detail::regions
