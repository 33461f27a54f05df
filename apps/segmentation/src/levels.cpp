#include "levels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "colours.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr std::size_t most_levels = 1 << 16;
/// With more values than this, the marks are shades or labels, and their contacts tell nothing.
constexpr std::size_t few_levels = 64;

bool is_whole(float value) { return value == std::floor(value); }

}  // namespace

bool is_grey(const Image& marks) {
  for (std::size_t first = 0; marks.channels == 3 && first < marks.samples.size(); first += 3) {
    if (marks.samples[first] != marks.samples[first + 1] || marks.samples[first] != marks.samples[first + 2])
      return false;
  }
  return marks.channels == 1 || marks.channels == 3;
}

bool are_shades_of_trimap(float grey, float white) {
  return (white == 1 || white >= 255) && std::abs(grey / white - 0.5F) < 0.3F;
}

Levels::Levels(const Image& marks) : pixels_(static_cast<double>(marks.pixel_count())) {
  if (!is_grey(marks)) return;
  const std::size_t width = marks.width;
  const auto value = [&](std::size_t pixel) { return marks.samples[pixel * marks.channels]; };
  const auto meet = [&](float a, float b) {
    if (a != b && counts_.size() <= few_levels) ++contacts_[std::minmax(a, b)];
  };
  for (std::size_t row = 0; row < marks.pixel_count() / width; ++row) {
    const std::size_t start = row * width;
    std::size_t run = start;
    for (std::size_t pixel = start + 1; pixel <= start + width; ++pixel) {
      if (pixel < start + width && value(pixel) == value(run)) continue;
      counts_[value(run)] += static_cast<double>(pixel - run);
      if (pixel < start + width) meet(value(run), value(pixel));
      run = pixel;
    }
    for (std::size_t pixel = start; row % marks.height != 0 && pixel < start + width; ++pixel)
      meet(value(pixel), value(pixel - width));
    if (counts_.size() > most_levels) {
      counts_.clear();
      break;
    }
  }
  if (counts_.empty() || counts_.size() > few_levels) contacts_.clear();
}

double Levels::count(float value) const { return counts_.contains(value) ? counts_.at(value) : 0; }

double Levels::contacts(float low, float high) const {
  const auto found = contacts_.find({low, high});
  return found == contacts_.end() ? 0 : found->second;
}

bool Levels::encloses(float outer, float inner) const {
  return contacts(0, outer) > 0 && contacts(outer, inner) > 3 * contacts(0, inner);
}

bool Levels::is_trimap() const {
  if (counts_.size() != 3 || counts_.begin()->first != 0) return false;
  const float grey = std::next(counts_.begin())->first;
  const float white = highest();
  return are_shades_of_trimap(grey, white) && encloses(grey, white);
}

bool Levels::is_plain_mask() const {
  if (counts_.size() < 2 || counts_.begin()->first != 0) return false;
  if (counts_.size() == 2) return true;
  if (counts_.size() < 8 || (highest() > 1 && highest() < 250)) return false;
  double white = 0;
  double grey = 0;
  double commonest_grey = 0;
  for (const auto& [value, pixels] : counts_) {
    if (value > 0.85F * highest()) {
      white += pixels;
    } else if (value > 0.15F * highest()) {
      grey += pixels;
      commonest_grey = std::max(commonest_grey, pixels);
    }
  }
  return white > grey && white > 20 * commonest_grey;
}

bool Levels::regions_adjoin() const {
  double inner = 0;
  double outer = 0;
  for (const auto& [values, pairs] : contacts_) (values.first == 0 ? outer : inner) += pairs;
  return highest() <= few_levels && 10 * inner > outer;
}

bool Levels::regions_are_wide() const {
  constexpr double pixels_for_each_contact = 5;
  double all_contacts = 0;
  for (const auto& entry : contacts_) all_contacts += entry.second;
  return count(0) > 0 && all_contacts > 0 && pixels_ - count(0) > pixels_for_each_contact * all_contacts;
}

void Levels::check_class_count() const {
  const auto classes = static_cast<int>(counts_.size()) - (count(0) > 0 ? 1 : 0);
  if (classes <= most_classes) return;
  // A soft brush has as many shades, but leaves most of 16 bits unused, and has one shade far above the rest.
  double marked = 0;
  double commonest = 0;
  for (const auto& [value, pixels] : counts_) {
    if (!is_whole(value)) return;
    if (value == 0) continue;
    marked += pixels;
    commonest = std::max(commonest, pixels);
  }
  if (highest() == 255 ? 50 * commonest > marked : highest() >= 65535) return;
  throw InvalidInput(fmt::format("the seeds have {} different values, too many for at most {} classes",
                                 classes, most_classes));
}

std::vector<std::string> Levels::warnings() const {
  if (counts_.empty() || counts_.size() > few_levels) return {};
  const auto all_values = [&](const auto& holds) {
    return std::ranges::all_of(
        counts_, [&](const auto& entry) { return is_whole(entry.first) && holds(entry.first); });
  };
  const float lowest = counts_.begin()->first;
  const auto kinds = counts_.size() - (count(0) > 0 ? 1 : 0);
  if (lowest < 0 && kinds > 2) {
    return {
        fmt::format("The seed value {0} is taken for a class. To leave its pixels out, as scikit-image does, "
                    "give --leave-out={0} (leave_out={0}).",
                    lowest)};
  }
  if (highest() == 255 && kinds > 1 && (kinds > 2 || 2 * count(255) > pixels_) &&
      all_values([](float value) { return value <= few_levels || value == 255; })) {
    return {
        "The seed value 255 is taken for a class. To leave its pixels out, give --leave-out 255 "
        "(leave_out=255); "
        "if it marks nothing and 0 is a class, --unmarked 255 (unmarked=255)."};
  }
  if (count(3) > 0 && all_values([](float value) { return value >= 0 && value <= 3; }) &&
      (kinds == 1 || (regions_adjoin() && 20 * (count(2) + count(3)) > pixels_))) {
    return {
        "The seed values are taken for classes, and 0 for none. For the values of OpenCV's GrabCut, give "
        "--seed-format grabcut (seed_format=\"grabcut\")."};
  }
  if (kinds == counts_.size() && kinds > 1 && highest() < 255)
    return {
        "Every pixel is a seed, so nothing is left to decide. Give a rough mask as --soft-seeds "
        "(soft_seeds=)."};
  if (kinds == 2 && count(0) > 0 && encloses(std::next(counts_.begin())->first, highest())) {
    return {
        "The seeds look like a trimap, but 0 is taken to mark nothing. If it is the background, give "
        "--seed-format trimap (seed_format=\"trimap\")."};
  }
  return {};
}

}  // namespace mrfcut::detail::segmentation
