#pragma once

#include "streamed/source.hpp"

namespace mrfcut::detail::segmentation {

/// The terms of the last cut of a preview, for the pixels of the image itself.
struct LearntTerms {
  Terms terms;
  Box crop;    ///< The part of the image that is cut.
  Place cell;  ///< Of the preview.
  bool drops_islands;
  /// Whether edges that touch a gap are left out. Otherwise the gaps have been filled.
  bool cuts_off_gaps;
  int cuts;
  /// Changes with the terms.
  std::size_t digest;
};

/// Every rank learns the same. If the source holds the whole image, that is its own preview. It also sets the
/// source's gaps.
LearntTerms learn_terms(Team& team, PatchSource& source, const StreamedJob& job, std::int64_t most_pixels);

/// On the grid of the crop. It refers to all three arguments.
StreamedEnergy streamed_energy(const LearntTerms& learnt, const PatchSource& source, const StreamedJob& job);

}  // namespace mrfcut::detail::segmentation
