#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/energy/sites.hpp"

namespace mrfcut::detail::stereo {

/// Chooses the pixels to which a move offers its label. From a good guess, few pixels gain by a label that is
/// far from all those around them, or by one that they turned down when all around them was as it is now.
class Offers {
 public:
  /// With an empty `guess`, every label is offered everywhere.
  Offers(int width, int height, Label labels, const std::vector<Label>& guess);

  /// The pixels for the next move, which is to `alpha`. They are valid until the next call.
  const std::vector<Site>& next(Label alpha);
  /// `label` is negative if the pixel is now occluded.
  void note_change(Site pixel, Label label);

 private:
  /// Calls `visit` with the index of the pixel's square block, and of each block that touches it.
  template <class Visit>
  void for_each_block_near(Site pixel, const Visit& visit) const;
  void note_label(Site pixel, Label label);

  int width_;
  int height_;
  int columns_;
  int rows_;
  Label labels_;
  bool everywhere_;
  std::int64_t move_ = 0;
  std::vector<std::int64_t> offered_;  ///< For each label, its last move.
  std::vector<std::int64_t> changed_;  ///< For each block, the last move that changed a pixel near it.
  std::vector<bool> seen_;  ///< Labels x blocks: whether a pixel near the block has held the label.
  std::vector<Site> pixels_;
};

}  // namespace mrfcut::detail::stereo
