// Choosing the weight of the boundary from the data.
#pragma once

#include "terms.hpp"

namespace mrfcut::detail::segmentation {

inline constexpr double least_smoothness = 1.5;

/// Where each class is one colour under noise, every pixel is evidence of its own, and little smoothness is
/// needed. In a photo whole patches mislead together, and it takes much. `costs` tell the classes apart
/// roughly, wherever there are no `seeds`.
double smoothness_for_colours(const Colours& colours, const Costs& costs, std::span<const SeedClass> seeds,
                              int class_count);

/// For a first cut, which must not lose the thin structures of clean scores.
double first_smoothness_for_scores(const Evidence& scores);

/// Enough to flatten the noise that the scores show within `classes`, but no more than those classes can
/// bear.
double smoothness_for_scores(const Colours& colours, const Boundary& boundary, const Evidence& scores,
                             std::span<const SeedClass> classes);

/// The cost of the boundary around each class, from class 1, at a smoothness of 1.
struct Outline {
  double cost = 0;
  double flat_cost = 0;  ///< What it would be in a flat image.
};
std::vector<Outline> outlines_of(const Colours& colours, const Boundary& boundary,
                                 std::span<const SeedClass> classes, int class_count);

}  // namespace mrfcut::detail::segmentation
