#include "mrfcut/support/detail/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>

namespace mrfcut::detail {
namespace {

constexpr std::size_t longest_shown = 60;

std::size_t edit_distance(std::string_view typed, std::string_view known) {
  std::vector<std::size_t> row(known.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : typed) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const bool differs = std::tolower(static_cast<unsigned char>(letter)) != known[j - 1];
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (differs ? 1 : 0)}));
    }
  }
  return row.back();
}

}  // namespace

std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known) {
  name = name.substr(0, longest_shown);
  const auto distance = [&](const std::string& candidate) { return edit_distance(name, candidate); };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  const bool close =
      nearest != known.end() && distance(*nearest) <= std::max<std::size_t>(2, name.size() / 3);
  return fmt::format("unknown {} '{}'{} The choices are: {}", kind, name,
                     close ? fmt::format(": did you mean '{}'?", *nearest) : ".", fmt::join(known, ", "));
}

}  // namespace mrfcut::detail
