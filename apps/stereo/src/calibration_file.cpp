// Calibration files. Each of the three formats is read as a list of keys with numbers.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/io/detail/yaml.hpp"
#include "mrfcut/stereo/geometry.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::stereo {
namespace {

using io::Yaml;

constexpr std::uint64_t most_bytes = 1 << 26;

/// Lines such as "key=[1 2; 3 4]" and "key: 1 2", as a map of lists. Other lines are passed over.
Yaml read_lines(const std::string& text) {
  Yaml entries;
  entries.kind = Yaml::Kind::map;
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    line.resize(std::min(line.size(), line.find('#')));
    const std::size_t mark = line.find_first_of("=:");
    if (mark == std::string::npos) continue;
    line[mark] = ' ';
    std::ranges::replace_if(
        line, [](char letter) { return letter == '[' || letter == ']' || letter == ';'; }, ' ');
    std::istringstream words(line);
    Yaml entry{Yaml::Kind::list, number, {}, {}, {}};
    words >> entry.key;
    for (std::string word; words >> word;) {
      if (word.ends_with(',')) word.pop_back();
      entry.items.push_back({Yaml::Kind::scalar, number, {}, word, {}});
    }
    entries.items.push_back(std::move(entry));
  }
  return entries;
}

/// OpenCV starts with "%YAML:1.0", which is no YAML, and begins a new document each time that it appends.
std::string as_one_document(const std::string& text) {
  std::string joined;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (line.find("%YAML") != std::string::npos || line.starts_with("---") || line.starts_with("..."))
      line.clear();
    joined += line + '\n';
  }
  return joined;
}

/// Adds the numbers in `node`, which lies in `entry`, row by row.
void collect_numbers(const Yaml& node, const Yaml& entry, std::vector<double>& values) {
  if (node.kind == Yaml::Kind::list) {
    for (const Yaml& item : node.items) collect_numbers(item, entry, values);
    return;
  }
  const auto value = io::parse_real(node.scalar());
  if (!value || !std::isfinite(*value)) entry.fail("expected a number, not " + io::in_quotes(node.text));
  values.push_back(*value);
}

/// Stands for any number in the form of a matrix.
constexpr double any = std::numeric_limits<double>::quiet_NaN();

class Entries {
 public:
  explicit Entries(Yaml map) : map_(std::move(map)) {}

  bool has(const std::string& key) const { return map_.find(key) != nullptr; }

  /// A number, a list, or the data of an OpenCV matrix.
  std::vector<double> numbers(const std::string& key, std::size_t count) const {
    if (!has(key)) throw InvalidInput(fmt::format("'{}' is missing", key));
    const Yaml& entry = map_.at(key);
    for (const Yaml& other : map_.items) {
      if (other.key == key && &other != &entry)
        other.fail(fmt::format("this is given in line {} too", entry.line));
    }
    std::vector<double> values;
    collect_numbers(entry.is_map() ? entry.at("data") : entry, entry, values);
    if (values.size() != count)
      entry.fail(fmt::format("expected {} number{}, not {}", count, count == 1 ? "" : "s", values.size()));
    return values;
  }
  double number(const std::string& key) const { return numbers(key, 1)[0]; }

  /// A matrix with the zeros and ones of `form`. Any other would be misread, since those are not looked at
  /// again.
  std::vector<double> matrix(const std::string& key, const std::vector<double>& form) const {
    auto values = numbers(key, form.size());
    for (std::size_t index = 0; index < form.size(); ++index) {
      if (std::isnan(form[index]) || std::abs(values[index] - form[index]) < 1e-6) continue;
      map_.at(key).fail(fmt::format("number {} is {:g}, but for a rectified camera it is {:g}", index + 1,
                                    values[index], form[index]));
    }
    return values;
  }

  /// From the first of these keys that is present: one with both sides, or a width and a height.
  std::optional<std::array<int, 2>> size(const std::vector<std::pair<std::string, std::string>>& keys) const {
    for (const auto& [first, second] : keys) {
      if (!has(first) && (second.empty() || !has(second))) continue;
      const auto sides = second.empty() ? numbers(first, 2) : std::vector{number(first), number(second)};
      if (std::ranges::any_of(sides,
                              [](double side) { return side < 1 || side > 1e9 || side != std::floor(side); }))
        map_.at(first).fail("the width and height must be whole numbers above 0");
      return std::array{static_cast<int>(sides[0]), static_cast<int>(sides[1])};
    }
    return {};
  }

 private:
  Yaml map_;
};

/// From two projection matrices of 3 x 4.
Calibration from_projections(const Entries& entries, const std::string& left_key,
                             const std::string& right_key) {
  const std::vector<double> form{any, 0, any, any, 0, any, any, any, 0, 0, 1, any};
  const auto left = entries.matrix(left_key, form);
  const auto right = entries.matrix(right_key, form);
  if (std::abs(left[0] - right[0]) > 1e-4 * std::abs(left[0])) {
    throw InvalidInput(fmt::format("{} and {} differ in focal length, so they are not a rectified pair",
                                   left_key, right_key));
  }
  if (std::abs(left[7] - right[7]) > std::abs(left[3] - right[3]))
    throw InvalidInput("one camera is above the other, but the views must lie side by side");
  return {.focal = left[0],
          .baseline = (left[3] - right[3]) / left[0],
          .centre = std::array{left[2], left[6]},
          .disparity_offset = right[2] - left[2],
          .focal_y = left[5]};
}

Calibration from_middlebury(const Entries& entries) {
  constexpr double millimetres_in_a_metre = 1000;
  const auto left = entries.numbers("cam0", 9);
  return {.focal = left[0],
          .baseline = entries.number("baseline") / millimetres_in_a_metre,
          .centre = std::array{left[2], left[5]},
          .disparity_offset =
              entries.has("doffs") ? entries.number("doffs") : entries.numbers("cam1", 9)[2] - left[2],
          .focal_y = left[4],
          .size = entries.size({{"width", "height"}})};
}

Calibration from_kitti(const Entries& entries, const std::string& prefix, bool grey) {
  const auto has_pair = [&](int left) {
    return entries.has(prefix + std::to_string(left)) || entries.has(prefix + std::to_string(left + 1));
  };
  const int left = (grey && has_pair(0)) || !has_pair(2) ? 0 : 2;
  Calibration cameras =
      from_projections(entries, prefix + std::to_string(left), prefix + std::to_string(left + 1));
  cameras.size = entries.size({{"S_rect_0" + std::to_string(left), ""}});
  return cameras;
}

Calibration from_opencv(const Entries& entries) {
  Calibration cameras;
  if (entries.has("P1") && entries.has("P2")) {
    cameras = from_projections(entries, "P1", "P2");
  } else if (entries.has("Q")) {
    const auto q = entries.matrix("Q", {1, 0, 0, any, 0, 1, 0, any, 0, 0, 0, any, 0, 0, any, any});
    cameras = {.focal = q[11],
               .baseline = 1 / q[14],
               .centre = std::array{-q[3], -q[7]},
               .disparity_offset = q[15] / q[14]};
  } else {
    throw InvalidInput("the file has neither Q nor P1 and P2; save those from OpenCV's stereoRectify");
  }
  cameras.size = entries.size({{"image_width", "image_height"}, {"imageSize", ""}, {"image_size", ""}});
  if (cameras.size) return cameras;
  // These may as well count the corners of a chessboard, in which case the principal point lies far outside.
  const auto size = entries.size({{"width", "height"}});
  if (size && cameras.centre && (*cameras.centre)[1] < (*size)[1]) cameras.size = size;
  return cameras;
}

Calibration parse(const std::string& name, const std::string& text, bool grey) {
  const auto holds = [&](const char* words) { return text.find(words) != std::string::npos; };
  const auto from_yaml = [&] {
    InputFile yaml(name, as_one_document(text));
    return from_opencv(Entries(io::read_yaml(yaml)));
  };
  if (holds("<opencv_storage>"))
    throw InvalidInput("this is OpenCV's XML; have cv::FileStorage write YAML, by naming the file .yml");
  if (holds("%YAML") || holds("opencv-matrix")) return from_yaml();
  const Entries entries(read_lines(text));
  if (entries.has("cam0")) return from_middlebury(entries);
  if (entries.has("P_rect_00") || entries.has("P_rect_02")) return from_kitti(entries, "P_rect_0", grey);
  if (entries.has("P0") || entries.has("P3")) return from_kitti(entries, "P", grey);
  if (entries.has("Q") || entries.has("P1") || entries.has("data")) return from_yaml();
  throw InvalidInput(
      "this is not Middlebury's calibration (with cam0), KITTI's (with P_rect_02, or P2 and P3) or OpenCV's "
      "YAML");
}

}  // namespace
}  // namespace mrfcut::detail::stereo

namespace mrfcut {

Calibration read_calibration(const std::filesystem::path& path, bool grey) {
  InputFile file(path);
  return detail::io::blame(file.name(), [&] {
    const Calibration cameras = detail::stereo::parse(
        file.name(), detail::io::plain_text(file.read_all(detail::stereo::most_bytes)), grey);
    if (cameras.baseline < 0)
      throw InvalidInput("the baseline is negative: the first camera must be the left one");
    const auto [width, height] = cameras.size.value_or(std::array{1, 1});
    fit_calibration(cameras, width, height);  // Refuses numbers that are out of range.
    return cameras;
  });
}

}  // namespace mrfcut
