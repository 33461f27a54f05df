// Learning colours and cutting in turn.
#pragma once

#include <memory>

#include "cutter.hpp"

namespace mrfcut::detail::segmentation {

/// What is known of the classes. Each span has an entry for each pixel.
struct Guidance {
  std::span<const SeedClass> seeds;             ///< Those of the user, which bind.
  std::span<const SeedClass> bound = seeds;     ///< These, and what lies outside a box.
  std::span<const SeedClass> examples = seeds;  ///< The pixels from which the first colours are learnt.
  std::span<const SeedClass> anchors = seeds;   ///< Those that the parts of the object must touch.
  enum class Kind { strokes, soft_seeds, box } kind = Kind::strokes;  ///< What the examples are.
  const Scores* scores = nullptr;      ///< They take the place of the examples.
  bool pinned = false;                 ///< The cutter holds the bound pixels already, so the costs need not.
  const Original* original = nullptr;  ///< If the image is a preview.
};

/// The terms of the last cut. Copies are cheap.
struct Terms {
  ColourScale scale;
  Boundary boundary;
  Costs weights = {};
  Costs costs = {};
  std::shared_ptr<Densities> densities = {};
  std::shared_ptr<const Nearness> nearness = {};
};

struct Fit {
  Segmentation result;
  Terms terms;
  bool drops_islands = false;
  Box crop = {};  ///< The part of the image that the terms are of.
};

int most_cuts(const SegmentOptions& options, bool boxed);

/// Sets the cutter's weights and costs itself.
Fit iterate(Cutter& cutter, const Image& image, Gaps gaps, const Guidance& guidance,
            const SegmentOptions& options);

/// Changes the costs so that the next cut mends the regions around seeds that contradict `classes`. False if
/// there are none.
bool correct(Terms& terms, const Image& image, Gaps gaps, std::span<const SeedClass> seeds,
             std::span<const SeedClass> classes, const SegmentOptions& options);

/// Minus the logarithm of the chance of these classes, under colours learnt from themselves. It compares
/// results that were found from different starts.
double cost_of(const Colours& colours, const Boundary& boundary, std::span<const SeedClass> classes,
               const SegmentOptions& options);

}  // namespace mrfcut::detail::segmentation
