// ImageJ's description: a line of key=value each. Pages run through channels, then slices, then frames. The
// size of a pixel is in the resolution tags.
#include <fmt/format.h>

#include <algorithm>

#include "tiff_stack.hpp"
#include "units.hpp"

namespace mrfcut::detail::io {
namespace {

KeptNotes imagej_lines(std::string_view text) {
  KeptNotes lines;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (const std::size_t equals = line.find('='); equals != std::string_view::npos)
      lines.emplace_back(without_margins(line.substr(0, equals)), without_margins(line.substr(equals + 1)));
  }
  return lines;
}

void read_imagej_axes(const KeptNotes& lines, Stack& stack) {
  // A page that was taken out of a stack often keeps the description of the whole.
  if (stack.pages == 1 && !stack.has_further_data) return;
  const auto count = [&](const char* key) { return std::max<std::int64_t>(noted_count(lines, key, 1), 1); };
  const std::int64_t images = count("images");
  // Beyond 4 GiB, ImageJ writes a directory for the first page alone.
  const std::int64_t planes = stack.pages == 1 ? images : stack.pages;
  if (images > 1 && images < planes && !stack.later_series.empty()) refuse_several_series();
  if (images > 1 && images != planes) refuse_page_count("ImageJ", static_cast<double>(images), stack.pages);

  FileAxes axes{{'T', count("frames")}, {'Z', count("slices")}, {'C', count("channels")}};
  const auto fits = [&] { return sample_count(axes) == static_cast<double>(planes); };
  // Some programs count the samples of a pixel as channels.
  if (!fits() && axes[2].length == length_of(stack.page_axes, 'S')) axes[2].length = 1;
  if (sample_count(axes) == 1) axes[1].length = planes;
  if (!fits()) refuse_page_count("ImageJ", sample_count(axes), planes);
  stack.set_axes(axes);
}

void read_imagej_units(const KeptNotes& lines, Stack& stack) {
  Metadata& metadata = stack.metadata;
  const Resolution resolution = metadata.resolution.value_or(Resolution{1, 1, Resolution::none});
  const char* const tagged = resolution.unit == Resolution::inch         ? "inch"
                             : resolution.unit == Resolution::centimetre ? "cm"
                                                                         : "";
  const std::string_view unit = noted(lines, "unit", tagged);
  stack.spacing = {
      1 / resolution.x, converted_length(1 / resolution.y, noted(lines, "yunit", unit), unit),
      converted_length(noted_size(lines, "spacing").value_or(1), noted(lines, "zunit", unit), unit)};
  metadata.has_spacing = {true, true, noted_size(lines, "spacing").has_value()};
  metadata.resolution.reset();
  metadata.length_unit = unit;
  metadata.time_step = noted_size(lines, "finterval").value_or(0);
  metadata.time_unit = noted(lines, "tunit");
}

}  // namespace

bool is_imagej_description(std::string_view text) {
  return text.starts_with("ImageJ=") || text.starts_with("SCIFIO=");
}

void read_imagej_description(std::string_view text, Stack& stack) {
  const KeptNotes lines = imagej_lines(text);
  stack.metadata.dialect = Metadata::Dialect::imagej;
  read_imagej_axes(lines, stack);
  read_imagej_units(lines, stack);
  constexpr std::string_view rewritten =
      " ImageJ SCIFIO images channels slices frames hyperstack spacing unit yunit zunit finterval tunit ";
  for (const auto& line : lines) {
    if (rewritten.find(fmt::format(" {} ", line.first)) != std::string_view::npos) continue;
    const bool suits_masks = line.first.ends_with("origin") || line.first == "fps";
    (suits_masks ? stack.metadata.notes : stack.metadata.values.notes).push_back(line);
  }
}

std::string imagej_description(const Image& image, const FileAxes& axes) {
  const Metadata& metadata = metadata_of(image);
  const std::int64_t channels = length_of(axes, 'C');
  const std::int64_t slices = length_of(axes, 'Z');
  const std::int64_t frames = length_of(axes, 'T');
  std::string text = fmt::format("ImageJ=1.11a\nimages={}\n", channels * slices * frames);
  const auto add = [&](std::string_view key, const auto& value) {
    text += fmt::format("{}={}\n", key, value);
  };
  if (channels > 1) add("channels", channels);
  if (slices > 1) add("slices", slices);
  if (frames > 1) add("frames", frames);
  if (channels > 1 || frames > 1) add("hyperstack", "true");
  const bool has_thickness = metadata.dialect != Metadata::Dialect::imagej || metadata.has_spacing[2];
  if ((slices > 1 && has_thickness) || image.spacing[2] != 1) add("spacing", image.spacing[2]);
  if (!metadata.length_unit.empty()) add("unit", metadata.length_unit);
  if (metadata.dialect != Metadata::Dialect::imagej) {
    if (metadata.time_step > 0)
      add("finterval", metadata.time_step * seconds_in(metadata.time_unit).value_or(1));
    return text;
  }
  if (metadata.time_step > 0) add("finterval", metadata.time_step);
  if (!metadata.time_unit.empty()) add("tunit", metadata.time_unit);
  for (const KeptNotes* notes : {&metadata.notes, &metadata.values.notes}) {
    for (const auto& [key, value] : *notes) add(key, value);
  }
  return text;
}

}  // namespace mrfcut::detail::io
