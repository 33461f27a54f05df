#include "paths.hpp"

#include <fmt/format.h>

#include <array>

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

bool is_stream(const std::filesystem::path& path) {
  // These names may lead to a plain file that the shell holds open.
  const std::string& name = path.native();
  if (name == "-" || name == "/dev/stdout" || name == "/dev/stderr") return true;
  if (name.starts_with("/dev/fd/") || name.starts_with("/proc/self/fd/")) return true;
  std::error_code ignored;
  return std::filesystem::is_other(path, ignored);
}

std::string output_name(const std::filesystem::path& path) {
  return path == "-" ? "standard output" : printable(path.string());
}

}  // namespace mrfcut::detail::io
