#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "arguments.hpp"
#include "mrfcut/stereo/geometry.hpp"
#include "mrfcut/stereo/stereo.hpp"
#include "report.hpp"

namespace mrfcut::cli {

/// The files that `mrfcut stereo` writes, and the calibration that some of them need.
class StereoOutputs {
 public:
  void declare(Arguments& arguments);
  /// Refuses options that do not go together, and files that cannot be written.
  void check() const;
  /// Reads the calibration, and refuses now what write() would refuse after the run.
  void prepare(const Image& left, const StereoOptions& options, Report& report);
  void write(const StereoResult& result, const Image& left, Report& report) const;

  bool hold_negative_disparities() const { return kitti_path_.empty(); }
  bool needs_confidence() const { return !confidence_path_.empty(); }

  std::filesystem::path disparity_path;

 private:
  void check_cameras() const;

  std::filesystem::path confidence_path_;
  std::filesystem::path kitti_path_;
  std::filesystem::path depth_path_;
  std::filesystem::path cloud_path_;
  std::filesystem::path calibration_path_;
  std::optional<double> focal_;
  std::optional<double> baseline_;
  std::optional<double> disparity_offset_;
  std::vector<double> centre_;
  Calibration cameras_;
};

}  // namespace mrfcut::cli
