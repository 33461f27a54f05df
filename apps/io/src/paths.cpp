#include "paths.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <climits>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/io/files.hpp"

namespace mrfcut::detail::io {
namespace {

/// The length of the printable UTF-8 character that starts `text`, or 0 if there is none.
std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= ' ' && lead != 0x7f ? 1 : 0;
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc0 || lead > 0xf4 || text.size() < length) return 0;
  char32_t code = lead & (0x7f >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = code << 6 | (next & 0x3f);
  }
  // Lower codes are overlong forms, or the control characters from 0x80 to 0x9f.
  constexpr std::array<char32_t, 3> lowest{0xa0, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  const bool reorders_text = (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  const bool not_a_character = code == 0xfffe || code == 0xffff || code > 0x10ffff;
  return code < lowest[length - 2] || surrogate || reorders_text || not_a_character ? 0 : length;
}

int descriptor_spelled_by(const std::filesystem::path& path) {
  std::error_code ignored;
  const std::filesystem::path whole = std::filesystem::absolute(path, ignored).lexically_normal();
  if (whole == "/dev/stdout") return STDOUT_FILENO;
  if (whole == "/dev/stderr") return STDERR_FILENO;
  if (whole.parent_path() != "/dev/fd" && whole.parent_path() != "/proc/self/fd") return -1;
  const std::int64_t number = parse_integer(whole.filename().native()).value_or(-1);
  return number >= 0 && number <= INT_MAX ? static_cast<int>(number) : -1;
}

}  // namespace
}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    if (length > 0) {
      shown += text.substr(0, length);
    } else {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
    }
    text.remove_prefix(length > 0 ? length : 1);
  }
  return shown;
}

std::string format_extension(const std::filesystem::path& path) {
  const std::string last = lower_case(path.extension().string());
  return last == ".gz" || last == ".xz" ? lower_case(path.stem().extension().string()) : last;
}

}  // namespace mrfcut

namespace mrfcut::detail::io {

std::string lower_case(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return text;
}

std::filesystem::path follow_links(std::filesystem::path path) {
  constexpr int longest_chain = 40;
  for (int hop = 0; hop < longest_chain && descriptor_spelled_by(path) < 0; ++hop) {
    std::error_code not_a_link;
    const std::filesystem::path target = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / target;
  }
  return path;
}

int named_descriptor(const std::filesystem::path& path) {
  return path == "-" ? STDOUT_FILENO : descriptor_spelled_by(follow_links(path));
}

bool is_stream(const std::filesystem::path& path) {
  // A descriptor may lead to a plain file that the shell holds open.
  std::error_code ignored;
  return named_descriptor(path) >= 0 || std::filesystem::is_other(path, ignored);
}

bool is_plain_file(const std::filesystem::path& path) {
  std::error_code ignored;
  return path != "-" && named_descriptor(path) < 0 && path != "/dev/stdin" &&
         std::filesystem::is_regular_file(path, ignored);
}

std::string output_name(const std::filesystem::path& path) {
  return path == "-" ? "standard output" : printable(path.string());
}

}  // namespace mrfcut::detail::io
