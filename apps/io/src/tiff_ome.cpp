// OME's description, in XML. Each <Pixels> is a series. Its <TiffData> say which page holds which plane, and
// in which file, if the series is spread over several.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "tiff_stack.hpp"
#include "units.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::string_view ome_micrometres = "\xc2\xb5m";

struct XmlElement {
  /// Without the prefix of a namespace.
  std::string_view name;
  /// Their values are still escaped.
  KeptNotes attributes;
  /// Up to the next tag.
  std::string_view text;
};

/// Takes `text` up to the first of `ends`, which stays.
std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::size_t size = text.find_first_of(ends);
  if (size == std::string_view::npos) throw InvalidInput("the OME description is cut off within a tag");
  const std::string_view taken = text.substr(0, size);
  text.remove_prefix(size);
  return taken;
}

/// Takes the next start tag, and all before it. The nesting is not needed, since OME fixes the order.
std::optional<XmlElement> take_element(std::string_view& text) {
  for (std::size_t at = text.find('<'); at != std::string_view::npos; at = text.find('<')) {
    text.remove_prefix(at + 1);
    if (text.starts_with('!') || text.starts_with('?') || text.starts_with('/')) {
      const char* const end = text.starts_with("!--") ? "-->" : text.starts_with("![CDATA[") ? "]]>" : ">";
      text.remove_prefix(std::min(text.find(end), text.size()));
      continue;
    }
    XmlElement element{take_until(text, " \t\r\n/>"), {}, {}};
    element.name.remove_prefix(element.name.find(':') + 1);
    while (true) {
      const std::string_view key = without_margins(take_until(text, "=>"));
      if (text.starts_with('>')) break;
      take_until(text, "\"'");
      const std::string_view quote = text.substr(0, 1);
      text.remove_prefix(1);
      element.attributes.emplace_back(key, without_margins(take_until(text, quote)));
      text.remove_prefix(1);
    }
    text.remove_prefix(1);
    element.text = without_margins(text.substr(0, text.find('<')));
    return element;
  }
  return std::nullopt;
}

struct OmeSeries {
  KeptNotes pixels;
  std::string name = {};
  std::vector<KeptNotes> channels = {};
  /// The <TiffData> that are about this file.
  std::vector<KeptNotes> runs = {};
  bool has_other_files = false;
};

std::vector<OmeSeries> series_in_this_file(std::string_view text, const Stack& stack) {
  std::vector<OmeSeries> all;
  std::string own_id;
  std::string image_name;
  while (std::optional<XmlElement> element = take_element(text)) {
    if (element->name == "OME") own_id = noted(element->attributes, "UUID");
    if (element->name == "StructuredAnnotations") break;
    if (element->name == "Image") image_name = noted(element->attributes, "Name");
    if (element->name == "Pixels") all.push_back({element->attributes, image_name});
    if (all.empty()) continue;
    OmeSeries& series = all.back();
    if (element->name == "Channel") series.channels.push_back(element->attributes);
    if (element->name == "TiffData") series.runs.push_back(element->attributes);
    if (element->name == "UUID" && !own_id.empty() && element->text != own_id && !series.runs.empty()) {
      series.runs.pop_back();
      series.has_other_files = true;
    }
  }
  const auto is_skipped = [&](const KeptNotes& run) {
    return std::binary_search(stack.skipped.begin(), stack.skipped.end(), noted_count(run, "IFD", 0));
  };
  std::erase_if(all, [&](const OmeSeries& series) {
    return series.runs.empty() ? series.has_other_files
                               : std::all_of(series.runs.begin(), series.runs.end(), is_skipped);
  });
  return all;
}

/// Whether the file was written slice by slice: each series is one page, and differs from the first only in
/// its ID and in the name that tifffile makes up, which is "Image" and its number.
bool are_ome_slices(const std::vector<OmeSeries>& all, const Stack& stack) {
  if (std::ssize(all) != stack.pages) return false;
  const OmeSeries& first = all.front();
  for (std::size_t number = 0; number < all.size(); ++number) {
    const OmeSeries& series = all[number];
    if (series.has_other_files ||
        (series.name != first.name && series.name != fmt::format("Image{}", number)))
      return false;
    for (const auto& [key, value] : series.pixels) {
      if (key != "ID" && value != noted(first.pixels, key)) return false;
    }
    if (!series.channels.empty() && !first.channels.empty() &&
        noted(series.channels.front(), "Name") != noted(first.channels.front(), "Name"))
      return false;
  }
  return true;
}

/// Z, C and T, slowest first.
FileAxes ome_axes(const KeptNotes& pixels, std::int64_t samples) {
  const std::string_view order = noted(pixels, "DimensionOrder", "XYCZT");
  if (order.size() != 5 || !order.starts_with("XY") ||
      !std::is_permutation(order.begin() + 2, order.end(), "ZCT"))
    throw InvalidInput(fmt::format("OME has no DimensionOrder {}", in_quotes(order)));
  FileAxes axes;
  for (const char name : {order[4], order[3], order[2]}) {
    const std::int64_t size = noted_count(pixels, fmt::format("Size{}", name), 1);
    axes.push_back({name, std::max<std::int64_t>(name == 'C' ? size / samples : size, 1)});
  }
  if (sample_count(axes) > 0x1p53) throw TooLarge("the OME description has too many planes");
  return axes;
}

/// For each page, the number of its plane within the whole series.
std::vector<std::int64_t> planes_of_pages(OmeSeries series, const FileAxes& axes, const Stack& stack) {
  const std::int64_t pages = stack.pages;
  const auto planes = static_cast<std::int64_t>(sample_count(axes));
  if (series.runs.empty()) series.runs.emplace_back();
  std::vector<std::int64_t> plane_of(pages, -1);
  for (const KeptNotes& run : series.runs) {
    std::int64_t plane = 0;
    for (const FileAxis& axis : axes) {
      const std::int64_t first = noted_count(run, fmt::format("First{}", axis.name), 0);
      if (first >= axis.length)
        throw InvalidInput(fmt::format("the OME description puts a page beyond the end of {}", axis.name));
      plane = plane * axis.length + first;
    }
    const std::int64_t directory = noted_count(run, "IFD", 0);
    const auto skipped = std::lower_bound(stack.skipped.begin(), stack.skipped.end(), directory);
    const std::int64_t page = directory - (skipped - stack.skipped.begin());
    const std::int64_t count = noted_count(run, "PlaneCount", noted(run, "IFD").empty() ? pages : 1);
    if (page + count > pages || plane + count > planes)
      refuse_page_count("OME", static_cast<double>(planes), pages);
    for (std::int64_t i = 0; i < count; ++i) {
      if (std::exchange(plane_of[page + i], plane + i) >= 0)
        throw InvalidInput(fmt::format("the OME description uses page {} twice", page + i + 1));
    }
  }
  if (std::count(plane_of.begin(), plane_of.end(), -1) > 0 || (planes != pages && !series.has_other_files))
    refuse_page_count("OME", static_cast<double>(planes), pages);
  return plane_of;
}

/// Of a series in several files, this one's part is read: one channel, say, or one time point.
void read_ome_axes(const OmeSeries& series, Stack& stack) {
  FileAxes axes = ome_axes(series.pixels, length_of(stack.page_axes, 'S'));
  const std::vector<std::int64_t> plane_of = planes_of_pages(series, axes, stack);
  std::vector<std::int64_t> place_of(plane_of.size());
  auto stride = static_cast<std::int64_t>(sample_count(axes));
  for (FileAxis& axis : axes) {
    stride /= axis.length;
    const auto position = [&](std::int64_t plane) { return plane / stride % axis.length; };
    std::vector<std::int64_t> present(plane_of.size());
    std::transform(plane_of.begin(), plane_of.end(), present.begin(), position);
    std::sort(present.begin(), present.end());
    present.erase(std::unique(present.begin(), present.end()), present.end());
    for (std::size_t page = 0; page < plane_of.size(); ++page) {
      const auto found = std::lower_bound(present.begin(), present.end(), position(plane_of[page]));
      place_of[page] = place_of[page] * std::ssize(present) + (found - present.begin());
    }
    axis.length = std::ssize(present);
  }
  stack.page_order.assign(stack.pages, -1);
  for (std::int64_t page = 0; page < stack.pages; ++page) {
    if (sample_count(axes) != static_cast<double>(stack.pages) ||
        std::exchange(stack.page_order[place_of[page]], page) >= 0) {
      throw InvalidInput(
          "the pages are not a whole stack: some of its planes are missing, or in other files");
    }
  }
  stack.set_axes(axes);
}

void read_ome_units(const KeptNotes& pixels, Stack& stack) {
  Metadata& metadata = stack.metadata;
  for (int axis = 0; axis < 3; ++axis) {
    const std::string key = fmt::format("PhysicalSize{}", "XYZ"[axis]);
    const std::optional<double> size = noted_size(pixels, key);
    const std::string_view unit = noted(pixels, key + "Unit", ome_micrometres);
    if (!size || unit == "pixel" || unit == "reference frame") continue;
    if (metadata.length_unit.empty()) metadata.length_unit = unit;
    stack.spacing[axis] = converted_length(*size, unit, metadata.length_unit);
    metadata.has_spacing[axis] = true;
  }
  metadata.time_step = noted_size(pixels, "TimeIncrement").value_or(0);
  metadata.time_unit = noted(pixels, "TimeIncrementUnit", "s");
}

std::string xml_attribute(std::string_view key, std::string_view escaped) {
  const char quote = escaped.find('"') == std::string_view::npos ? '"' : '\'';
  return fmt::format(" {0}={1}{2}{1}", key, quote, escaped);
}

std::string ome_units(const Image& image) {
  const Metadata& metadata = metadata_of(image);
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    if (!metadata.has_spacing[axis] && image.spacing[axis] == 1) continue;
    const std::string key = fmt::format("PhysicalSize{}", "XYZ"[axis]);
    text += xml_attribute(key, fmt::to_string(image.spacing[axis]));
    if (!metadata.length_unit.empty()) text += xml_attribute(key + "Unit", metadata.length_unit);
  }
  if (metadata.time_step == 0) return text;
  return text + xml_attribute("TimeIncrement", fmt::to_string(metadata.time_step)) +
         xml_attribute("TimeIncrementUnit", metadata.time_unit);
}

std::string ome_channels(const Image& image, std::int64_t count, std::int64_t samples) {
  const std::vector<KeptNotes>& kept = metadata_of(image).values.channels;
  std::string text;
  for (std::int64_t channel = 0; channel < count; ++channel) {
    text += fmt::format(R"(<Channel ID="Channel:0:{}" SamplesPerPixel="{}")", channel, samples);
    for (const auto& [key, value] : std::ssize(kept) == count ? kept[channel] : KeptNotes()) {
      if (key != "ID" && key != "SamplesPerPixel") text += xml_attribute(key, value);
    }
    text += "/>";
  }
  return text;
}

}  // namespace

bool is_ome_description(std::string_view text) {
  return text.find("<OME") != std::string_view::npos || text.find(":OME ") != std::string_view::npos;
}

void read_ome_description(std::string_view text, Stack& stack) {
  const std::vector<OmeSeries> all = series_in_this_file(text, stack);
  if (all.size() > 1 && !are_ome_slices(all, stack)) refuse_several_series();
  OmeSeries series = all.empty() ? OmeSeries{} : all.front();
  if (series.pixels.empty() && stack.pages == 1) return;
  if (series.pixels.empty())
    throw InvalidInput("the axes of this OME stack are described in another file: export it as one file");
  stack.metadata.dialect = Metadata::Dialect::ome;
  // A page that was taken out of a stack often keeps the description of the whole.
  if (stack.pages > 1 && all.size() == 1) read_ome_axes(series, stack);
  read_ome_units(series.pixels, stack);
  stack.metadata.values.channels = std::move(series.channels);
}

std::string ome_description(const Image& image, const FileAxes& axes) {
  std::string order = "XY";
  for (const FileAxis& axis : axes) {
    if (axis.name == 'Z' || axis.name == 'C' || axis.name == 'T') order.insert(2, 1, axis.name);
  }
  for (const char name : {'C', 'Z', 'T'}) {
    if (order.find(name) == std::string::npos) order += name;
  }
  const std::string type = image.type == NumberType::float32   ? "float"
                           : image.type == NumberType::float64 ? "double"
                                                               : name_of(image.type);
  const std::int64_t channels = length_of(axes, 'C');
  const std::int64_t samples = length_of(axes, 'S');
  const std::int64_t slices = length_of(axes, 'Z');
  const std::int64_t frames = length_of(axes, 'T');
  return fmt::format(
      R"(<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">)"
      R"(<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="{}" Type="{}" SizeX="{}" SizeY="{}" )"
      R"(SizeZ="{}" SizeC="{}" SizeT="{}"{}>{}<TiffData IFD="0" PlaneCount="{}"/></Pixels></Image></OME>)",
      order, type, image.width, image.height, slices, channels * samples, frames, ome_units(image),
      ome_channels(image, channels, samples), slices * channels * frames);
}

}  // namespace mrfcut::detail::io
