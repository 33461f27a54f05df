#include "stereo_outputs.hpp"

#include <fmt/format.h>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/stereo/disparity.hpp"

namespace mrfcut::cli {

void StereoOutputs::declare(Arguments& arguments) {
  arguments
      .option("--confidence", "FILE", confidence_path_,
              "Write how far to trust each pixel, from 0 (black) to 1 (white)")
      .written();
  arguments.option("--kitti", "FILE.png", kitti_path_, "Write the disparities as KITTI's 16-bit PNG")
      .written();
  arguments.option("--depth", "FILE", depth_path_, "Write each pixel's depth as .pfm, .npy or .tif")
      .written();
  arguments.option("--cloud", "FILE.ply", cloud_path_, "Write a coloured point cloud with normals").written();
  arguments.option("--calibration", "FILE", calibration_path_,
                   "The cameras, in Middlebury's or KITTI's text file or OpenCV's YAML");
  arguments.option("--focal", "F", focal_, "Without such a file: the focal length in pixels");
  arguments.option("--baseline", "B", baseline_,
                   "And the distance between the cameras, in the unit of depth");
  arguments.option("--principal-point", "X,Y", centre_, "That of the left view (default: its middle)");
  arguments.option("--disparity-offset", "D", disparity_offset_,
                   "The right principal point's x less the left one's (default: 0)");
}

void StereoOutputs::check_cameras() const {
  const bool has_file = !calibration_path_.empty();
  const bool has_numbers = focal_ || baseline_ || disparity_offset_ || !centre_.empty();
  if (depth_path_.empty() && cloud_path_.empty()) {
    if (has_file || has_numbers) throw UsageError("a calibration needs --depth or --cloud");
    return;
  }
  if (has_file && has_numbers)
    throw UsageError("give --calibration, or --focal and --baseline, but not both");
  if (!has_file && !(focal_ && baseline_))
    throw UsageError("--depth and --cloud need --calibration, or --focal and --baseline");
  if (!centre_.empty() && centre_.size() != 2)
    throw UsageError("--principal-point takes two numbers, as X,Y");
}

void StereoOutputs::check() const {
  check_cameras();
  if (!kitti_path_.empty() && format_extension(kitti_path_) != ".png")
    throw UsageError("--kitti writes a .png file");
  if (!cloud_path_.empty() && format_extension(cloud_path_) != ".ply")
    throw UsageError("--cloud writes a .ply file");
  if (!depth_path_.empty() && !holds_plain_values(depth_path_))
    throw UsageError("--depth writes numbers, as .pfm, .npy or .tif");
  check_image_output(disparity_path, 1, holds_plain_values(disparity_path) ? 1 : 3);
  for (const auto* path : {&confidence_path_, &kitti_path_, &depth_path_}) {
    if (!path->empty()) check_image_output(*path);
  }
  if (!cloud_path_.empty()) check_output(cloud_path_);
}

void StereoOutputs::prepare(const Image& left, const StereoOptions& options, Report& report) {
  if (!hold_negative_disparities() && options.min_disparity < 0)
    throw UsageError("--kitti cannot hold negative disparities");
  if (depth_path_.empty() && cloud_path_.empty()) return;
  if (calibration_path_.empty()) {
    cameras_ = {.focal = focal_.value_or(0),
                .baseline = baseline_.value_or(0),
                .disparity_offset = disparity_offset_.value_or(0)};
    if (!centre_.empty()) cameras_.centre = {centre_[0], centre_[1]};
    cameras_ = fit_calibration(cameras_, left.width, left.height);
  } else {
    const Calibration read = read_calibration(calibration_path_, /*grey=*/left.channels == 1);
    cameras_ = detail::io::blame(calibration_path_.string(),
                                 [&] { return fit_calibration(read, left.width, left.height); });
    if (read.size && read.size != cameras_.size) {
      report.note(fmt::format("The calibration is for images of {}x{}, and was scaled to {}.",
                              (*read.size)[0], (*read.size)[1], left.size_text()));
    }
  }
  const auto [x, y] = cameras_.centre.value_or(std::array<double, 2>{});
  report.set("calibration", Json()
                                .set("focal", cameras_.focal)
                                .set("baseline", cameras_.baseline)
                                .set("centre_x", x)
                                .set("centre_y", y)
                                .set("disparity_offset", cameras_.disparity_offset));
  report.line("cameras",
              fmt::format("focal length {:g} pixels, baseline {:g}", cameras_.focal, cameras_.baseline));
}

void StereoOutputs::write(const StereoResult& result, const Image& left, Report& report) const {
  const auto write_map = [&](const std::filesystem::path& path, Image image) {
    detail::io::place_like(image, left);
    write_image(path, image);
    report.wrote(path);
  };
  const Image& disparity = result.disparity;
  const int first = result.min_disparity;
  write_map(disparity_path, holds_plain_values(disparity_path)
                                ? disparity
                                : colour_disparities(disparity, first, first + result.disparities - 1));
  if (!confidence_path_.empty()) write_map(confidence_path_, result.confidence);
  if (!depth_path_.empty()) write_map(depth_path_, depth_map(disparity, cameras_));
  if (!cloud_path_.empty()) {
    const std::vector<CloudPoint> points = point_cloud(disparity, left, cameras_, result.slopes);
    write_ply(cloud_path_, points);
    report.set("points", std::ssize(points));
    report.wrote(cloud_path_);
  }
  // This comes last, since it alone can refuse the disparities.
  if (!kitti_path_.empty())
    write_map(kitti_path_,
              detail::io::blame(kitti_path_.string(), [&] { return kitti_disparities(disparity); }));
}

}  // namespace mrfcut::cli
