#include "mrfcut/io/detail/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {
namespace {

bool is_space(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

/// Within a word. Older programs for Windows print 1.#INF, 1.#IND and 1.#QNAN, which must not pass for 1.
bool starts_comment(std::string_view text) {
  return text[0] == '#' && !text.starts_with("#INF") && !text.starts_with("#IND") &&
         !text.starts_with("#QNAN");
}

void append_utf8(std::string& text, char32_t code) {
  const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(tail == 0 ? code : 0xff80 >> tail | code >> 6 * tail);
  for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

std::string utf16_to_utf8(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + (big_endian ? 0 : 1)]) << 8 |
           static_cast<unsigned char>(bytes[at + (big_endian ? 1 : 0)]);
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if ((code & 0xfc00) == 0xd800 && at + 3 < bytes.size()) {
      at += 2;
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
    }
    append_utf8(text, code);
  }
  return text;
}

template <class T>
std::optional<T> parse_whole(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  T value{};
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  if (parsed.ec != std::errc{} || parsed.ptr != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

std::string plain_text(std::string bytes) {
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
    bytes = utf16_to_utf8(bytes, bytes[0] == '\xfe');
  }
  std::size_t kept = 0;
  for (std::size_t at = bytes.starts_with("\xef\xbb\xbf") ? 3 : 0; at < bytes.size(); ++at) {
    if (bytes[at] == '\r' && bytes[at + 1] == '\n') continue;
    bytes[kept++] = bytes[at] == '\r' ? '\n' : bytes[at];
  }
  bytes.resize(kept);
  return bytes;
}

std::optional<std::int64_t> parse_integer(std::string_view text) { return parse_whole<std::int64_t>(text); }

std::optional<double> parse_real(std::string_view text) { return parse_whole<double>(text); }

std::string in_quotes(std::string_view word) {
  constexpr std::size_t longest = 40;
  return fmt::format("'{}{}'", printable(word.substr(0, longest)), word.size() > longest ? "..." : "");
}

bool Words::at_end() {
  for (bool in_comment = false; at_ < text_.size(); ++at_) {
    const char letter = text_[at_];
    in_comment = letter == '#' || (in_comment && letter != '\n' && letter != '\r');
    if (!in_comment && !is_space(letter)) return false;
  }
  return true;
}

std::string_view Words::next(std::string_view what, std::size_t longest) {
  if (at_end()) fail(fmt::format("the file is cut off before {}", what));
  const std::size_t start = at_;
  while (at_ < text_.size() && at_ - start < longest && !is_space(text_[at_]) && !starts_comment(rest()))
    ++at_;
  return text_.substr(start, at_ - start);
}

std::int64_t Words::integer(std::string_view what, std::int64_t lowest, std::int64_t highest) {
  const std::string_view word = next(what);
  const auto value = parse_integer(word);
  if (!value || *value < lowest || *value > highest) {
    fail(fmt::format("{} must be a whole number from {} to {}, not {}", what, lowest, highest,
                     in_quotes(word)));
  }
  return *value;
}

double Words::real(std::string_view what) {
  const std::string_view word = next(what);
  const auto value = parse_real(word);
  if (!value)
    fail(fmt::format("{} must be a number in the range of a double, not {}", what, in_quotes(word)));
  return *value;
}

void Words::fail(const std::string& cause) const {
  const std::string_view before = text_.substr(0, at_ > 0 ? at_ - 1 : 0);
  throw InvalidInput(fmt::format("line {}: {}", std::ranges::count(before, '\n') + 1, cause));
}

}  // namespace mrfcut::detail::io
