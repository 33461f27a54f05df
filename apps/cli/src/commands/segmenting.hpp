// What `segment` and `video` share.
#pragma once

#include <filesystem>
#include <functional>

#include "arguments.hpp"
#include "mrfcut/segmentation/segment.hpp"
#include "session.hpp"

namespace mrfcut::cli {

struct Segmenting {
  SegmentOptions options;
  SeedOptions seed_options;

  void declare(Arguments& arguments);
  /// Errors name the file.
  Seeds read_seeds(const std::filesystem::path& path, const Image& image) const;
  /// Throws UsageError unless --neighbours suits the image.
  void check_neighbours(const Image& image) const;
  /// The options for this image, joined to the session's.
  SegmentOptions connect(Session& session, const Image& image) const;
};

/// Names the file in an InvalidInput from `work`. Other errors, such as a solver's, are no fault of the file.
void blame_input(const std::filesystem::path& path, const std::function<void()>& work);

/// Says which paint was taken for which class.
void report_paints(Report& report, const Seeds& seeds);

}  // namespace mrfcut::cli
