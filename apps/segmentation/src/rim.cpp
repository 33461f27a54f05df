#include "rim.hpp"

#include <cstring>

namespace mrfcut::detail::segmentation {

Rim::Rim(const Colours& colours, std::span<const SeedClass> seeds, std::span<const SeedClass> bound)
    : colours_(colours), bound_(bound) {
  constexpr Site block = 32;
  constexpr int shortest_reach = 4;
  const Image& image = colours.image;
  const int reach = std::max(shortest_reach, std::max({image.width, image.height, image.depth}) / 100);
  const auto count = static_cast<Site>(seeds.size());
  const auto consider = [&](Site seed, Site step, int room) {
    if (seeds[seed] != no_class && bound[seed + step] == no_class)
      rays_.push_back({seed, step, std::min(room, reach)});
  };
  Site step = 1;
  for (const int extent : {image.width, image.height, image.depth}) {
    for (Site first = 0; extent > 1 && first + step < count; first += block) {
      const Site end = std::min(first + block, count - step);
      if (std::memcmp(&seeds[first], &seeds[first + step], end - first) == 0) continue;
      for (Site site = first; site < end; ++site) {
        if (seeds[site] == seeds[site + step]) continue;
        const int place = site / step % extent;
        if (place == extent - 1) continue;
        consider(site, step, extent - 1 - place);
        consider(site + step, -step, place + 1);
      }
    }
    step *= extent;
  }
}

std::vector<Outlook> Rim::outlooks(const Boundary& boundary, std::span<const SeedClass> classes,
                                   const Disputes& disputes) const {
  constexpr float least_likeness = 0.3F;
  std::vector<Outlook> outlooks;
  outlooks.reserve(rays_.size());
  for (const Ray& ray : rays_) {
    Outlook outlook{ray.seed, Outlook::Meets::own_class};
    for (Site site = ray.seed, end = site + ray.length * ray.step; site != end; site += ray.step) {
      const Site next = site + ray.step;
      if (classes[next] == classes[ray.seed]) continue;
      const bool flat = bound_[next] == no_class && colours_.has_data(next) &&
                        boundary.likeness(colours_, site, next) > least_likeness;
      outlook.meets = flat && disputes(ray.seed, classes[ray.seed], classes[next]) ? Outlook::Meets::flat_cut
                                                                                   : Outlook::Meets::edge;
      break;
    }
    outlooks.push_back(outlook);
  }
  return outlooks;
}

}  // namespace mrfcut::detail::segmentation
