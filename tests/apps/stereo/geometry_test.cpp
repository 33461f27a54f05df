#include "mrfcut/stereo/geometry.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "mrfcut/stereo/disparity.hpp"
#include "mrfcut/support/errors.hpp"
#include "support/folder.hpp"

using namespace mrfcut;
using doctest::Approx;

namespace {

Calibration read(const std::string& text, bool grey = false) {
  const test::Folder folder;
  return read_calibration(folder.write("calib.txt", text), grey);
}

void check_usual(const Calibration& cameras) {
  CHECK(cameras.focal == Approx(700));
  CHECK(cameras.baseline == Approx(0.5));
  CHECK(cameras.centre == std::array{300.0, 200.0});
  CHECK(cameras.disparity_offset == Approx(10));
}

std::string opencv_matrix(const std::string& name, int rows, const std::string& data) {
  return name + ": !!opencv-matrix\n   rows: " + std::to_string(rows) +
         "\n   cols: 4\n   dt: d\n   data: [ " + data + " ]\n";
}

}  // namespace

TEST_CASE("each format of calibration gives the same cameras") {
  const std::string middlebury =
      "cam0=[700 0 300; 0 700 200; 0 0 1]\r\ncam1=[700 0 310; 0 700 200; 0 0 1]\r\nbaseline=500\r\n";
  check_usual(read(middlebury));
  CHECK(read(middlebury + "doffs = 10\nwidth=640\nheight=480\nndisp=64").size == std::array{640, 480});

  const std::string left = "7e+02 0 300 35 0 700 200 0 0 0 1 0\n";
  const std::string right = "7e+02 0 310 -315 0 700 200 0 0 0 1 0\n";
  const std::string other = "7e+02 0 310 -665 0 700 200 0 0 0 1 0\n";
  check_usual(read("calib_time: 09-Jan-2012 13:57:47\nS_rect_02: 6.4e+02 4.8e+02\nP_rect_02: " + left +
                   "P_rect_03: " + right));
  const std::string four = "P0: " + left + "P1: " + other + "P2: " + left + "P3: " + right;
  check_usual(read(four));
  CHECK(read(four, /*grey=*/true).baseline == Approx(1));

  const std::string header = "%YAML:1.0\n---\n";
  check_usual(
      read(header +
           opencv_matrix("Q", 4,
                         "1., 0., 0., -300., 0., 1., 0., -200.,\n       0., 0., 0., 700., 0., 0., 2., 20.")));
  check_usual(read(header + opencv_matrix("P1", 3, "700., 0., 300., 0., 0., 700., 200., 0., 0., 0., 1., 0.") +
                   opencv_matrix("P2", 3, "700., 0., 310., -350., 0., 700., 200., 0., 0., 0., 1., 0.")));
}

TEST_CASE("OpenCV's matrices are read as appended YAML, as JSON and as nested lists") {
  const std::string q = "1, 0, 0, -300, 0, 1, 0, -200, 0, 0, 0, 700, 0, 0, 2, 20";
  check_usual(read("%YAML:1.0\n---\nrms: 0.3\n...\n---\n" + opencv_matrix("Q", 4, q)));
  check_usual(read(R"({"Q": {"type_id": "opencv-matrix", "rows": 4, "cols": 4, "data": [)" + q + "]}}"));
  check_usual(read("Q:\n- [1, 0, 0, -300]\n- [0, 1, 0, -200]\n- [0, 0, 0, 700]\n- [0, 0, 2, 20]\n"));
  CHECK(read(opencv_matrix("Q", 4, q) + "width: 600\nheight: 400").size == std::array{600, 400});
  CHECK(!read(opencv_matrix("Q", 4, q) + "width: 9\nheight: 6").size);
}

TEST_CASE("a bad calibration is refused with its cause and place") {
  const std::string camera = "cam0=[700 0 300; 0 700 200; 0 0 1]\ndoffs=0\n";
  const std::vector<std::pair<std::string, const char*>> cases{
      {"", "not Middlebury's"},
      {camera, "'baseline' is missing"},
      {camera + "baseline=193,001", "line 3: baseline: expected a number, not '193,001'"},
      {camera + "baseline=1\nbaseline=2", "line 4: baseline: this is given in line 3 too"},
      {camera + "baseline=0", "the baseline must be above 0"},
      {camera + "baseline=1\nwidth=5", "'height' is missing"},
      {"cam0=[700 0 300]", "line 1: cam0: expected 9 numbers, not 3"},
      {"P0: 7 0 3 -9 0 7 2 0 0 0 1 0\nP1: 7 0 3 0 0 7 2 0 0 0 1 0", "the first camera must be the left one"},
      {"P0: 7 0 3 0 0 7 2 0 0 0 1 0\nP1: 7 0 3 0 0 7 2 -9 0 0 1 0", "one camera is above the other"},
      {"P0: 7 0 3 0 0 7 2 0 0 0 1 0\nP1: 7 0 3 -9 0 7 2 0 -0.1 0 1 0", "line 2: P1: number 9 is -0.1"},
      {opencv_matrix("Q", 4, "1, 0, 0, -3, 0, -1, 0, 2, 0, 0, 0, 7, 0, 0, 2, 0"), "Q: number 6 is -1"},
      {opencv_matrix("Q", 4, "2, 0, 0, -6, 0, 2, 0, -4, 0, 0, 0, 14, 0, 0, 4, 0"), "Q: number 1 is 2"},
      {"<opencv_storage>\n<Q type_id=\"opencv-matrix\">", "OpenCV's XML"},
      {"%YAML:1.0\n" + opencv_matrix("M1", 1, "1, 2, 3, 4"), "stereoRectify"}};
  for (const auto& [text, cause] : cases)
    CHECK_THROWS_WITH_AS(read(text), doctest::Contains(cause), InvalidInput);
}

TEST_CASE("a calibration follows a resized image, but not a cropped one") {
  const Calibration full{
      .focal = 800, .baseline = 1, .centre = {{319.5, 99.5}}, .disparity_offset = 8, .size = {{640, 482}}};
  const Calibration quarter = fit_calibration(full, 160, 120);
  CHECK(quarter.focal == 200);
  CHECK(quarter.disparity_offset == 2);
  CHECK(quarter.centre.value_or(std::array<double, 2>{})[0] == 79.5);
  CHECK(fit_calibration(quarter, 640, 482).focal == 800);
  CHECK_THROWS_AS(fit_calibration(quarter, 640, 500), InvalidInput);
  CHECK_THROWS_AS(fit_calibration(full, 640, 400), InvalidInput);
}

TEST_CASE("a plane in space comes back from its disparities, with its normal") {
  const Calibration cameras{
      .focal = 50, .baseline = 0.4, .centre = {{9, 4}}, .disparity_offset = 3, .focal_y = 60};
  // The plane normal . point = -2.
  const std::array normal{0.36, -0.48, -0.8};
  Image disparity({12, 16});
  Image picture({12, 16}, 3);
  for (int y = 0; y < 12; ++y) {
    for (int x = 0; x < 16; ++x) {
      const double z = -2 / (normal[0] * (x - 9) / 50 + normal[1] * (y - 4) / 60 + normal[2]);
      *disparity.pixel(x, y) = static_cast<float>(50 * 0.4 / z - 3);
      picture.pixel(x, y)[1] = static_cast<float>(x);
    }
  }
  disparity.samples[0] = INFINITY;
  disparity.samples[1] = -30;
  const Image depth = depth_map(disparity, cameras);
  CHECK(*depth.pixel(9, 4) == Approx(2.5));
  CHECK(std::isinf(depth.samples[1]));

  const auto points = point_cloud(disparity, picture, cameras);
  REQUIRE(points.size() == 12 * 16 - 2);
  CHECK(points[0].colour == std::array<std::uint8_t, 3>{0, 2, 0});
  for (const CloudPoint& point : points) {
    double distance = 0;
    double agreement = 0;
    for (int axis = 0; axis < 3; ++axis) {
      distance += normal[axis] * point.position[axis];
      agreement += normal[axis] * point.normal[axis];
    }
    CHECK(distance == Approx(-2));
    CHECK(agreement == Approx(1));
  }
  CHECK_THROWS_AS(point_cloud(disparity, Image({3, 3}), cameras), InvalidInput);
}

TEST_CASE("KITTI's encoding keeps 0 for a pixel without a disparity") {
  Image disparity({1, 3});
  disparity.samples = {0, 1.5, INFINITY};
  CHECK(kitti_disparities(disparity).samples == std::vector<float>{1, 384, 0});
  disparity.samples[2] = -1;
  CHECK_THROWS_WITH_AS(kitti_disparities(disparity), doctest::Contains("at 2,0 is -1"), InvalidInput);
}
