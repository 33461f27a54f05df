// From disparities to space. The left camera is at the origin, with x to the right, y down and z ahead.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "mrfcut/io/ply.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A rectified pair of cameras. The depth of a pixel is focal * baseline / (disparity + disparity_offset).
struct Calibration {
  double focal = 0;     ///< In pixels.
  double baseline = 0;  ///< The distance between the cameras. Depths and points are in its unit.
  /// The left view's principal point. If unset, it is the middle of the image.
  std::optional<std::array<double, 2>> centre = {};
  double disparity_offset = 0;         ///< The x of the right view's principal point, less that of the left.
  std::optional<double> focal_y = {};  ///< If pixels are not square.
  /// The width and height for which all this holds. If set, it is scaled to suit resized images.
  std::optional<std::array<int, 2>> size = {};
};

/// Reads Middlebury's calib.txt or one of KITTI's calibration files, and gives the baseline in metres; or
/// OpenCV's YAML with Q, or with P1 and P2, whose unit it keeps. Of KITTI's four cameras it takes the colour
/// pair, unless `grey` is set. Throws InvalidInput, naming the file and the line.
Calibration read_calibration(const std::filesystem::path& path, bool grey = false);

/// The same cameras for images of this size, with every field set. Throws InvalidInput if a number is out of
/// range, or if the images have other proportions than `size`.
Calibration fit_calibration(const Calibration& calibration, int width, int height);

/// The z of each pixel. It is infinity where there is no disparity, or one that lies at or beyond the
/// horizon.
Image depth_map(const Image& disparity, const Calibration& calibration);

/// A point for each pixel of finite depth, row by row, with its colour in `left` and a normal that faces the
/// camera. Normals come from a StereoResult's `slopes` or, if those are empty, from fits to nearby
/// disparities.
std::vector<CloudPoint> point_cloud(const Image& disparity, const Image& left, const Calibration& calibration,
                                    const Image& slopes = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
