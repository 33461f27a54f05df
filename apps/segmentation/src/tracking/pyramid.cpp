#include "pyramid.hpp"

#include "mrfcut/io/detail/chamfer.hpp"

namespace mrfcut::detail::segmentation {
namespace {

template <class T, class Merge>
Plane<T> halved(const Plane<T>& fine, const Merge& merge) {
  Plane<T> coarse(fine.window.halved(1));
  const int last_column = fine.window.right - 1;
  for (int y = 0; y < coarse.window.bottom; ++y) {
    const T* upper = &fine(0, 2 * y);
    const T* lower = &fine.nearest(0, 2 * y + 1);
    T* out = &coarse(0, y);
    for (int x = 0; x < fine.window.right / 2; ++x)
      out[x] = merge(upper[2 * x], upper[2 * x + 1], lower[2 * x], lower[2 * x + 1]);
    if (last_column % 2 == 0) {
      out[last_column / 2] =
          merge(upper[last_column], upper[last_column], lower[last_column], lower[last_column]);
    }
  }
  return coarse;
}

SeedClass majority(SeedClass a, SeedClass b, SeedClass c, SeedClass d) {
  if (a == b && (a == c || a == d)) return a;
  return c == d && (c == a || c == b) ? c : no_class;
}

}  // namespace

std::vector<Channels> pyramid_of(const Colours& colours) {
  // A hot pixel must not outweigh the patch around it.
  constexpr float lowest = -ColourScale::range;
  constexpr float highest = 2 * ColourScale::range;
  const Image& image = colours.image;
  const ColourScale scale = colours.scale;
  std::vector<Channels> levels(1);
  for (int channel = 0; channel < image.channels; ++channel) {
    std::vector<float>& values = levels[0].emplace_back(Window{0, 0, image.width, image.height}).values;
    for (std::size_t pixel = 0; pixel < values.size(); ++pixel)
      values[pixel] = std::clamp(scale(image.samples[pixel * image.channels + channel]), lowest, highest);
  }
  while (levels.back()[0].values.size() > 1) {
    Channels coarse;
    for (const Plane<float>& plane : levels.back())
      coarse.push_back(halved(plane, [](float a, float b, float c, float d) { return (a + b + c + d) / 4; }));
    levels.push_back(std::move(coarse));
  }
  return levels;
}

std::vector<ClassPlane> pyramid_of(ClassPlane classes) {
  std::vector<ClassPlane> levels;
  levels.push_back(std::move(classes));
  while (levels.back().values.size() > 1) levels.push_back(halved(levels.back(), majority));
  return levels;
}

std::vector<Extent> extents_of(const ClassPlane& classes, int class_count) {
  std::vector<Extent> extents(class_count + 1);
  std::vector<double> areas(extents.size());
  std::vector<double> outlines(extents.size());
  for (int y = 0; y < classes.window.bottom; ++y) {
    const SeedClass* row = &classes(0, y);
    const SeedClass* above = &classes.nearest(0, y - 1);
    const SeedClass* below = &classes.nearest(0, y + 1);
    for (int begin = 0, end = 0; begin < classes.window.right; begin = end) {
      const SeedClass own = row[begin];
      int open_sides = 2;
      for (; end < classes.window.right && row[end] == own; ++end)
        open_sides += (above[end] != own ? 1 : 0) + (below[end] != own ? 1 : 0);
      extents[own].box = extents[own].box.joined({begin, y, end, y + 1});
      areas[own] += end - begin;
      outlines[own] += open_sides;
    }
  }
  for (std::size_t index = 0; index < extents.size(); ++index)
    extents[index].thickness = static_cast<float>(4 * areas[index] / std::max(outlines[index], 1.0));
  return extents;
}

Plane<float> distances_to(const Plane<float>& shares, bool above) {
  constexpr float far = 1e6F;
  Plane<float> distances(shares.window);
  std::ranges::transform(shares.values, distances.values.begin(),
                         [&](float share) { return (share > 0.5F) == above ? 0 : far; });
  detail::spread_distances(distances.values, shares.window.width());
  return distances;
}

}  // namespace mrfcut::detail::segmentation
