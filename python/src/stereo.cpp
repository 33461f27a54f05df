#include "mrfcut/stereo/stereo.hpp"

#include "images.hpp"
#include "module.hpp"
#include "mrfcut/stereo/disparity.hpp"
#include "mrfcut/stereo/geometry.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

using namespace py::literals;

py::object samples_or_none(Image image) {
  return image.samples.empty() ? py::none() : to_numpy(std::move(image.samples));
}

py::tuple stereo_arrays(const py::buffer& left, const py::buffer& right, const py::dict& own,
                        const py::dict& shared, const std::stop_source& stop) {
  StereoOptions options;
  read(own, "min_disparity", options.min_disparity);
  options.negative_disparities = own["min_disparity"].is_none();
  read(own, "disparities", options.disparities);
  read_enum<MatchingCost>(own, "cost", options.cost);
  read(own, "smoothness", options.smoothness);
  read(own, "occlusions", options.occlusions);
  read(own, "occlusion_cost", options.occlusion_cost);
  read(own, "subpixel", options.subpixel);
  read(own, "confidence", options.confidence);
  read(own, "no_data", options.no_data);
  read(own, "align", options.align);
  options.left_mask = optional_image(own["left_mask"]);
  options.right_mask = optional_image(own["right_mask"]);
  options.minimize = options_from(shared, stop);
  const Image left_view = image_from(left);
  const Image right_view = image_from(right);
  StereoResult result = without_gil([&] { return match_stereo(left_view, right_view, options); });
  const py::dict facts("min_disparity"_a = result.min_disparity, "disparities"_a = result.disparities,
                       "vertical_offset"_a = result.vertical_offset, "swapped"_a = result.swapped);
  return py::make_tuple(to_numpy(std::move(result.disparity.samples)),
                        samples_or_none(std::move(result.confidence)),
                        samples_or_none(std::move(result.slopes)), facts, report_of(result));
}

py::dict calibration_fields(const std::string& path, bool grey) {
  const Calibration cameras = without_gil([&] { return read_calibration(path, grey); });
  return py::dict("focal"_a = cameras.focal, "baseline"_a = cameras.baseline, "centre"_a = cameras.centre,
                  "disparity_offset"_a = cameras.disparity_offset, "focal_y"_a = cameras.focal_y,
                  "size"_a = cameras.size);
}

Calibration calibration_from(const py::dict& fields) {
  Calibration cameras;
  read(fields, "focal", cameras.focal);
  read(fields, "baseline", cameras.baseline);
  read(fields, "centre", cameras.centre);
  read(fields, "disparity_offset", cameras.disparity_offset);
  read(fields, "focal_y", cameras.focal_y);
  read(fields, "size", cameras.size);
  return cameras;
}

/// The array that `convert` makes of a disparity map.
template <class Convert>
py::object converted_map(const py::buffer& disparity, const Convert& convert) {
  const Image map = image_from(disparity);
  return to_numpy(without_gil([&] { return as_array(convert(map)); }));
}

template <class T>
py::object column_of(const std::vector<CloudPoint>& points, std::array<T, 3> CloudPoint::*field) {
  std::vector<T> values;
  values.reserve(3 * points.size());
  for (const CloudPoint& point : points)
    values.insert(values.end(), (point.*field).begin(), (point.*field).end());
  return to_numpy(std::move(values));
}

py::tuple cloud_arrays(const py::buffer& disparity, const py::buffer& left, const py::dict& fields,
                       const py::object& planes) {
  const Image map = image_from(disparity);
  const Image view = image_from(left);
  const Calibration cameras = calibration_from(fields);
  Image slopes;
  if (!planes.is_none()) {
    slopes = Image(map.shape(), 2);
    slopes.samples = Input(planes).vector<float>();
  }
  const auto points = without_gil([&] { return point_cloud(map, view, cameras, slopes); });
  return py::make_tuple(column_of(points, &CloudPoint::position), column_of(points, &CloudPoint::normal),
                        column_of(points, &CloudPoint::colour));
}

template <class T>
void set_column(std::vector<CloudPoint>& points, std::array<T, 3> CloudPoint::*field,
                const py::buffer& array) {
  const Input input(array);
  const std::span<const T> values = input.values<T>();
  points.resize(values.size() / 3);
  for (std::size_t index = 0; index < points.size(); ++index)
    std::copy_n(&values[3 * index], 3, (points[index].*field).begin());
}

void write_cloud(const std::string& path, const py::buffer& positions, const py::buffer& normals,
                 const py::buffer& colours) {
  std::vector<CloudPoint> points;
  set_column(points, &CloudPoint::position, positions);
  set_column(points, &CloudPoint::normal, normals);
  set_column(points, &CloudPoint::colour, colours);
  without_gil([&] { write_ply(path, points); });
}

}  // namespace

void bind_stereo(py::module_& module) {
  module.def("stereo", &stereo_arrays);
  module.def("read_calibration", &calibration_fields);
  module.def("fill_occlusions", [](const py::buffer& map) { return converted_map(map, fill_occlusions); });
  module.def("kitti_disparities",
             [](const py::buffer& map) { return converted_map(map, kitti_disparities); });
  module.def("depth_map", [](const py::buffer& map, const py::dict& fields) {
    return converted_map(
        map, [cameras = calibration_from(fields)](const Image& image) { return depth_map(image, cameras); });
  });
  module.def("point_cloud", &cloud_arrays);
  module.def("write_ply", &write_cloud);
}

}  // namespace mrfcut::python
