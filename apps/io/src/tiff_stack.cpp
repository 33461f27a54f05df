#include "tiff_stack.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <utility>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {

void Stack::set_axes(FileAxes across_pages) {
  std::erase_if(across_pages, [](const FileAxis& axis) { return axis.length == 1; });
  across_pages.insert(across_pages.end(), page_axes.begin(), page_axes.end());
  metadata.axes = with_roles(std::move(across_pages));
}

std::string_view noted(const KeptNotes& notes, std::string_view key, std::string_view fallback) {
  for (const auto& [name, value] : notes) {
    if (name == key) return value;
  }
  return fallback;
}

std::optional<double> noted_size(const KeptNotes& notes, std::string_view key) {
  const double size = std::abs(parse_real(noted(notes, key)).value_or(0));
  return std::isnormal(size) ? std::optional(size) : std::nullopt;
}

std::int64_t noted_count(const KeptNotes& notes, std::string_view key, std::int64_t fallback) {
  const std::string_view text = noted(notes, key);
  if (text.empty()) return fallback;
  const double count = parse_real(text).value_or(-1);
  if (!(count >= 0 && count <= INT_MAX) || count != std::floor(count)) {
    throw InvalidInput(fmt::format("in the description, '{}' must be a count, not {}", key, in_quotes(text)));
  }
  return static_cast<std::int64_t>(count);
}

std::string_view without_margins(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

void refuse_several_series() {
  throw InvalidInput(
      "the file holds several series, which are separate images: save each in a file of its own, or write "
      "the slices of a volume as one array");
}

void refuse_page_count(std::string_view dialect, double described, std::int64_t pages) {
  throw InvalidInput(
      fmt::format("the {} description is of {:.0f} pages, but the file has {}", dialect, described, pages));
}

}  // namespace mrfcut::detail::io
