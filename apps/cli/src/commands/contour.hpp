#pragma once

#include <filesystem>
#include <vector>

#include "arguments.hpp"
#include "mrfcut/shapes/contour.hpp"
#include "session.hpp"

namespace mrfcut::cli {

/// The part of `mrfcut segment` that finds a closed contour.
class ContourMode {
 public:
  void declare(Arguments& arguments);
  /// Whether the user asked for a contour. Throws UsageError if in more ways than one.
  bool wanted() const;
  /// Fills in the report, and returns the mask.
  Image run(Session& session, const Image& image) const;

 private:
  Contour find(const Image& image, const Image& drawing, const ContourOptions& options) const;
  const std::filesystem::path& drawing_file() const { return region_.empty() ? outline_ : region_; }

  std::vector<int> point_;
  std::filesystem::path region_;
  std::filesystem::path outline_;
  ContourOptions options_;
};

}  // namespace mrfcut::cli
