#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/segmentation/scores.hpp"
#include "mrfcut/segmentation/seeds.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

enum class ColourModel {
  mixture,    ///< Gaussians with full covariances.
  histogram,  ///< For at most three channels.
  none,       ///< Colours count only by their contrast.
};

/// Asks for the smoothness to be chosen from the data. It is the next number after 50, so that it reads as
/// the usual weight of a photo, while a program that assigns 50 is obeyed.
inline constexpr double automatic_smoothness = 50 + 0x1p-47;

/// Every field has a default. Later releases only append fields.
struct SegmentOptions {
  ColourModel model = ColourModel::mixture;
  int components = 5;            ///< Of each mixture: 1 to 64.
  std::optional<int> bins = {};  ///< For each channel, 2 to 256. If unset, 64 for grey and 16 for colour.
  /// The cost of a boundary through a flat area, against that of the colours: 0 to 1000. A video takes
  /// 50 by default, or at most 10 when tracking.
  double smoothness = automatic_smoothness;
  /// How much a pixel prefers the class whose seeds are nearer, by paths that shun changes of colour: 0 to
  /// 100. It shrinks with a smoothness that is chosen low. A box alone, scores and a video do without. At 0,
  /// a seed does not mend the region around it either.
  double nearness = 2;
  std::optional<Neighbours> neighbours = {};  ///< If unset, 8 in a picture and 6 in a volume.
  /// The most cuts. After each, the colours are learnt again from its result. If unset, 3, or 10 with a box,
  /// and more to lower the smoothness or to mend a region.
  std::optional<int> iterations = {};
  /// Keep the parts of the object that touch none of its seeds. A video and scores always do.
  bool keep_islands = false;
  /// For the cuts. Its start is not used.
  Options minimize = {};
  /// Pixels that hold this in every channel have no data, like those that are NaN, infinite or transparent,
  /// or hold a marker far from all other values. Unless they are seeds, they get what lies outside a region.
  /// In a video, transparent pixels and markers count as data.
  std::optional<double> no_data = {};
};

/// The pixels with low[i] <= coordinate i < high[i], for x, y and z.
struct Box {
  std::array<int, 3> low{0, 0, 0};
  std::array<int, 3> high{0, 0, 1};
};

/// Where to look. Both may overhang the image.
struct Focus {
  /// The object lies within. This makes seeds optional, and they win over it.
  std::optional<Box> box = {};
  /// The rest of the image is ignored, with its seeds. Of two classes it gets the background, else no class.
  std::optional<Box> region = {};
};

struct Segmentation {
  std::vector<SeedClass> classes;  ///< For each pixel.
  int class_count = 2;
  int cuts = 0;
  /// The last cut, without its labels. Its times and counters cover all cuts.
  Result<std::int64_t> last_cut;
  double smoothness = 0;  ///< That of the last cut of segment() or a Segmenter.
};

/// Segments a picture or a volume, whose spacing weights the boundary. Seeds keep their class. Throws
/// InvalidInput if they have another size than the image, or lack a class.
Segmentation segment(const Image& image, const Seeds& seeds, const SegmentOptions& options = {},
                     const Focus& focus = {});

/// Cleans up class scores with the image's contrast and colours. Hard seeds are optional, and the result's
/// `class_count` is that of the scores.
Segmentation segment(const Image& image, const Seeds& seeds, const SegmentOptions& options,
                     const Focus& focus, const Scores& scores);

}  // namespace mrfcut
MRFCUT_END_EXPORT
