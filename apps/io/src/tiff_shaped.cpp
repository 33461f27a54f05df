// tifffile's description: JSON with the "shape" of an array, and perhaps the names of its "axes". The pages
// hold the array's numbers in order, however they divide it.
#include <fmt/format.h>

#include <algorithm>
#include <climits>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"
#include "tiff_stack.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::size_t most_shaped_axes = 32;

/// The items of a JSON list or object, as they are written.
std::vector<std::string_view> json_items(std::string_view text) {
  std::vector<std::string_view> items;
  bool in_string = false;
  for (std::size_t at = 0, start = 1, depth = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"') in_string = !in_string;
    if (in_string) {
      if (letter == '\\') ++at;
      continue;
    }
    if (letter == '{' || letter == '[' || letter == '(') ++depth;
    if (depth == 0) break;
    const bool closes = letter == '}' || letter == ']' || letter == ')';
    if (depth == 1 && (closes || letter == ',')) {
      const std::string_view item = without_margins(text.substr(start, at - start));
      if (!item.empty()) items.push_back(item);
      start = at + 1;
    }
    if (closes) --depth;
  }
  return items;
}

KeptNotes shaped_members(std::string_view text) {
  constexpr std::string_view older_form = "shape=";
  KeptNotes members;
  if (text.starts_with(older_form)) members.emplace_back("shape", text.substr(older_form.size()));
  for (const std::string_view item : json_items(text)) {
    const std::size_t end = item.find("\":");
    if (item.starts_with('"') && end != std::string_view::npos && end > 0)
      members.emplace_back(item.substr(1, end - 1), without_margins(item.substr(end + 2)));
  }
  return members;
}

/// Without names. It is empty if the text is not a shape, as in another program's JSON.
FileAxes shaped_lengths(std::string_view text) {
  FileAxes axes;
  for (const std::string_view item : json_items(text)) {
    const std::int64_t length = parse_integer(item).value_or(0);
    if (length < 1 || length > INT_MAX || axes.size() == most_shaped_axes) return {};
    axes.push_back({'Q', length});
  }
  return axes;
}

/// Names the last axes after those of a page. False if they have other lengths.
bool name_by_page(FileAxes& axes, const FileAxes& page) {
  auto at = std::ssize(axes);
  for (std::size_t left = page.size(); left > 0; --left) {
    const FileAxis& own = page[left - 1];
    while (own.length > 1 && at > 0 && axes[at - 1].length == 1) --at;
    if (at > 0 && axes[at - 1].length == own.length) {
      axes[--at].name = own.name;
    } else if (own.length == 1) {
      axes.insert(axes.begin() + at, own);
    } else {
      return false;
    }
  }
  return true;
}

/// False unless there is a letter for each axis, with one Y and one X.
bool name_by_letters(FileAxes& axes, std::string_view quoted) {
  std::string names;
  for (const char letter : quoted) {
    if (letter >= 'A' && letter <= 'Z') names += letter;
    if (letter >= 'a' && letter <= 'z') names += static_cast<char>(letter - 'a' + 'A');
  }
  const auto once = [&](char name) { return std::count(names.begin(), names.end(), name) == 1; };
  if (names.size() != axes.size() || !once('Y') || !once('X')) return false;
  for (std::size_t at = 0; at < axes.size(); ++at) axes[at].name = names[at];
  return true;
}

/// Without names, four axes of which the last is short are a volume with channels, as in an NPY file.
FileAxes with_guessed_roles(FileAxes axes) {
  const bool ends_in_channels = axes.size() == 4 && axes[3].name == 'X' && axes[3].length <= 4 &&
                                axes[1].name == 'Q' && axes[2].length > 4;
  if (!ends_in_channels) return with_roles(axes);
  using Role = FileAxis::Role;
  return {{'Q', axes[0].length, Role::slice},
          {'Q', axes[1].length, Role::row},
          {'Q', axes[2].length, Role::column},
          {'Q', axes[3].length, Role::channel}};
}

/// Whether the file was written slice by slice: each series is one flat page, under the same name as the
/// first.
bool are_shaped_slices(const KeptNotes& first, const Stack& stack) {
  FileAxes axes = shaped_lengths(noted(first, "shape"));
  if (sample_count(axes) != sample_count(stack.page_axes)) return false;
  if (name_by_letters(axes, noted(first, "axes")) && folded(with_roles(axes)).depth > 1) return false;
  for (const std::string& text : stack.later_series) {
    const KeptNotes members = shaped_members(text);
    for (const char* key : {"shape", "axes", "name"}) {
      if (noted(members, key) != noted(first, key)) return false;
    }
  }
  return true;
}

}  // namespace

bool is_shaped_description(std::string_view text) {
  return text.starts_with("shape=") ||
         (text.starts_with('{') && text.find("\"shape\":") != std::string_view::npos);
}

void read_shaped_description(std::string_view text, Stack& stack) {
  const KeptNotes members = shaped_members(text);
  const FileAxes lengths = shaped_lengths(noted(members, "shape"));
  FileAxes guessed = lengths;
  // A program that crops or converts a file may leave a description that no longer holds.
  if (lengths.empty() || !name_by_page(guessed, stack.page_axes)) return;
  const double planes = sample_count(lengths) / sample_count(stack.page_axes);
  const bool is_truncated = noted(members, "truncated") == "true";
  if (!stack.later_series.empty() && (is_truncated || planes < static_cast<double>(stack.pages))) {
    if (!are_shaped_slices(members, stack)) refuse_several_series();
    return;
  }
  if (planes != static_cast<double>(stack.pages) && !(is_truncated && stack.has_further_data)) {
    if (planes == 1 || stack.pages == 1) return;
    refuse_page_count("tifffile", planes, stack.pages);
  }
  FileAxes named = lengths;
  stack.metadata.dialect = Metadata::Dialect::shaped;
  if (name_by_letters(named, noted(members, "axes"))) {
    stack.metadata.axes = with_roles(named);
  } else {
    stack.metadata.axes = with_guessed_roles(guessed);
    for (const FileAxis& axis : lengths) stack.unnamed_shape.push_back(axis.length);
  }
  for (const auto& member : members) {
    if (member.first != "shape" && member.first != "axes" && member.first != "truncated")
      stack.metadata.notes.push_back(member);
  }
}

std::string shaped_description(const Image& image, const FileAxes& axes) {
  std::string lengths;
  std::string names;
  for (const FileAxis& axis : axes) {
    lengths += fmt::format("{}{}", lengths.empty() ? "" : ", ", axis.length);
    names += axis.name;
  }
  std::string text = fmt::format(R"({{"shape": [{}])", lengths);
  if (names.find_first_not_of("QYXS") != std::string::npos) text += fmt::format(R"(, "axes": "{}")", names);
  if (const Metadata& metadata = metadata_of(image); metadata.dialect == Metadata::Dialect::shaped) {
    for (const auto& [key, value] : metadata.notes) text += fmt::format(R"(, "{}": {})", key, value);
  }
  return text + '}';
}

}  // namespace mrfcut::detail::io
