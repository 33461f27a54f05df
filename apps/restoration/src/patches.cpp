// The graph of nonlocal total variation (Gilboa and Osher 2008), kept sparse: a few partners for each pixel.
#include "patches.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::restoration {
namespace {

/// More gain next to nothing, and each takes time in every cut.
constexpr int partner_count = 4;

using Steps = std::array<int, 3>;

struct Partner {
  float distance = std::numeric_limits<float>::infinity();
  Site site = -1;
};

/// The steps within `radius` of a pixel along each axis, the shortest first.
std::vector<Steps> box_of(const Steps& radius) {
  std::vector<Steps> box;
  for (int z = -radius[2]; z <= radius[2]; ++z) {
    for (int y = -radius[1]; y <= radius[1]; ++y) {
      for (int x = -radius[0]; x <= radius[0]; ++x) box.push_back({x, y, z});
    }
  }
  std::ranges::stable_sort(box, {},
                           [](const Steps& to) { return to[0] * to[0] + to[1] * to[1] + to[2] * to[2]; });
  return box;
}

class PatchSearch {
 public:
  PatchSearch(const std::vector<std::vector<float>>& guides, const Lattice& lattice)
      : guides_(guides), size_(lattice.size) {
    // Patches and windows hold about as many pixels in any number of dimensions. Thick slices are too unlike
    // to be searched across.
    const auto is_searched = [&](int axis) { return size_[axis] > 1 && lattice.sides[axis] <= 2; };
    const int dimensions = int{is_searched(0)} + int{is_searched(1)} + int{is_searched(2)};
    constexpr std::array patch_radii{0, 5, 2, 1};
    constexpr std::array window_radii{0, 30, 4, 2};
    Steps window{};
    for (int axis = 0; axis < 3; ++axis) {
      if (!is_searched(axis)) continue;
      patch_[axis] = patch_radii[dimensions];
      window[axis] = std::min(window_radii[dimensions], size_[axis] - 1);
    }
    window_ = box_of(window);
    window_.erase(window_.begin());
    patch_rows_ = box_of({0, patch_[1], patch_[2]});
  }

  /// Fills in the partners of one row of pixels, the nearest first.
  void search_row(int row, Partner* partners) const {
    const int width = size_[0];
    const int y = row % size_[1];
    const int z = row / size_[1];
    const auto samples = static_cast<float>(patch_rows_.size() * (2 * patch_[0] + 1) * guides_.size());
    std::vector<float> columns(width + 2 * patch_[0]);
    std::vector<float> distances(width);
    for (const Steps& step : window_) {
      if (y + step[1] < 0 || y + step[1] >= size_[1] || z + step[2] < 0 || z + step[2] >= size_[2]) continue;
      const int begin = std::max(-step[0], 0);
      const int count = width - std::abs(step[0]);
      sum_columns(y, z, step, begin, count, columns);
      std::ranges::fill(distances, 0);
      for (int shift = 0; shift <= 2 * patch_[0]; ++shift) {
        for (int x = 0; x < count; ++x) distances[x] += columns[x + shift];
      }
      const auto first = static_cast<Site>(row_start(y + step[1], z + step[2])) + begin + step[0];
      // The centres count for less, or a speck that the first result kept would find no partner.
      for (const std::vector<float>& guide : guides_) {
        const float* own = &guide[row_start(y, z) + begin];
        const float* other = &guide[first];
        for (int x = 0; x < count; ++x) distances[x] -= 0.8F * (own[x] - other[x]) * (own[x] - other[x]);
      }
      for (int x = 0; x < count; ++x)
        offer({distances[x] / samples, first + x}, partners + (begin + x) * partner_count);
    }
  }

 private:
  std::size_t row_start(int y, int z) const {
    return (static_cast<std::size_t>(std::clamp(z, 0, size_[2] - 1)) * size_[1] +
            std::clamp(y, 0, size_[1] - 1)) *
           size_[0];
  }

  /// The squared differences down each column of the patches, with the first and last repeated as a margin.
  void sum_columns(int y, int z, const Steps& step, int begin, int count, std::vector<float>& columns) const {
    std::ranges::fill(columns, 0);
    float* sums = &columns[patch_[0]];
    for (const std::vector<float>& guide : guides_) {
      for (const Steps& row : patch_rows_) {
        const float* own = &guide[row_start(y + row[1], z + row[2]) + begin];
        const float* other = &guide[row_start(y + row[1] + step[1], z + row[2] + step[2]) + begin + step[0]];
        for (int x = 0; x < count; ++x) sums[x] += (own[x] - other[x]) * (own[x] - other[x]);
      }
    }
    std::fill_n(columns.begin(), patch_[0], sums[0]);
    std::fill_n(sums + count, patch_[0], sums[count - 1]);
  }

  static void offer(Partner offered, Partner* best) {
    int place = partner_count - 1;
    if (!(offered.distance < best[place].distance)) return;
    for (; place > 0 && offered.distance < best[place - 1].distance; --place) best[place] = best[place - 1];
    best[place] = offered;
  }

  const std::vector<std::vector<float>>& guides_;
  Steps size_;
  Steps patch_{};
  std::vector<Steps> window_;
  std::vector<Steps> patch_rows_;
};

/// Each pair once, with a share that falls with the distance between its patches.
std::vector<Link> links_of(const std::vector<Partner>& partners, double noise) {
  double sum = 0;
  for (const Partner& partner : partners) sum += partner.site < 0 ? 0 : partner.distance;
  // Where there is little noise, the best patches differ by detail.
  const double tolerated = 0.1 * noise * noise + 2 * sum / static_cast<double>(partners.size());
  constexpr double most_unlike = 12;
  std::vector<Link> links;
  links.reserve(partners.size());
  for (std::size_t index = 0; index < partners.size(); ++index) {
    const auto p = static_cast<Site>(index / partner_count);
    const auto [distance, q] = partners[index];
    if (q < 0) continue;
    const Partner* theirs = &partners[static_cast<std::size_t>(q) * partner_count];
    const bool mutual =
        std::any_of(theirs, theirs + partner_count, [&](const Partner& one) { return one.site == p; });
    if (mutual && q < p) continue;
    const double likeness = distance > 0 ? std::exp(-std::min(distance / tolerated, most_unlike)) : 1;
    links.push_back({p, q, static_cast<float>((mutual ? 2 : 1) * likeness / partner_count)});
  }
  return links;
}

/// Goes most of the way to giving each pixel the same sum of shares, so that those with few good partners
/// are smoothed too.
void even_out(std::vector<Link>& links, std::size_t pixels) {
  std::vector<float> factors(pixels);
  for (const Link& link : links) {
    factors[link.p] += link.share / 2;
    factors[link.q] += link.share / 2;
  }
  constexpr float power = 0.7F;
  for (float& factor : factors) factor = std::pow(factor, -power / 2);
  for (Link& link : links) link.share *= factors[link.p] * factors[link.q];
}

}  // namespace

std::vector<Link> link_alike_patches(const std::vector<std::vector<float>>& guides, const Lattice& lattice,
                                     double noise, Series& series) {
  const std::size_t pixels = guides.front().size();
  // The networks of the cuts take most of this.
  constexpr double bytes_for_each_link = 80;
  require_memory(bytes_for_each_link * partner_count * static_cast<double>(pixels), "the nonlocal prior");
  const PatchSearch search(guides, lattice);
  std::vector<Partner> partners(pixels * partner_count);
  const std::size_t width = lattice.size[0];
  with_threads(series.options().resources.threads, [&] {
    for_each_index(pixels / width, 16, [&](std::size_t row) {
      if (!series.stop_rule().must_stop())
        search.search_row(static_cast<int>(row), &partners[row * width * partner_count]);
    });
  });
  if (series.should_stop()) return {};
  std::vector<Link> links = links_of(partners, noise);
  even_out(links, pixels);
  return links;
}

}  // namespace mrfcut::detail::restoration
