// How a cut treats the pixels around the seeds. One that runs close by a seed, through a flat area, is only
// there because the seed forces it.
#pragma once

#include "terms.hpp"

namespace mrfcut::detail::segmentation {

class Rim {
 public:
  /// Finds the edges along the axes from `seeds` to pixels that are not `bound`. The spans must outlive it.
  Rim(const Colours& colours, std::span<const SeedClass> seeds, std::span<const SeedClass> bound);

  /// Whether the evidence at a seed favours another class over its own.
  using Disputes = std::function<bool(Site seed, SeedClass own, SeedClass other)>;

  /// For each edge, what lies within a few pixels along it.
  std::vector<Outlook> outlooks(const Boundary& boundary, std::span<const SeedClass> classes,
                                const Disputes& disputes) const;

 private:
  struct Ray {
    Site seed;
    Site step;
    int length;  // Up to the image's border, at most.
  };

  const Colours& colours_;
  std::span<const SeedClass> bound_;
  std::vector<Ray> rays_;
};

}  // namespace mrfcut::detail::segmentation
