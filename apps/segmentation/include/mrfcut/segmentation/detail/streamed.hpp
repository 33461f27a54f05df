// Segmentation of an image that stays in its file: see "Beyond memory" in docs/segmentation.md.
#pragma once

#include <array>
#include <filesystem>
#include <vector>

#include "mrfcut/io/detail/stored_array.hpp"
#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/segmentation/segment.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::segmentation {

struct StreamedJob {
  std::filesystem::path image_file;
  std::filesystem::path seed_file;  ///< It may be empty if there is a box.
  std::filesystem::path mask_file;
  io::StoredImage image = {};
  io::StoredImage marks = {};
  std::array<double, 3> spacing = {};  ///< For the weights, in place of the file's.
  SeedOptions reading = {};
  SegmentOptions options = {};  ///< Its options for minimize() are not used.
  Focus focus = {};
  RegionOptions regions = {};
};

struct StreamedSegmentation {
  Segmentation result;  ///< Without the classes.
  Seeds legend;         ///< The paints and the warnings.
  std::vector<std::int64_t> class_pixels;
};

/// Writes the mask, unless no labelling of finite energy was found. All ranks get the same result or error.
StreamedSegmentation segment_in_team(Team& team, const StreamedJob& job);

/// The least that segment() takes of memory without a focus, with the image and its seeds.
double least_bytes_of_segmenting(const Image& image, const SegmentOptions& options);

}  // namespace mrfcut::detail::segmentation
MRFCUT_END_EXPORT
