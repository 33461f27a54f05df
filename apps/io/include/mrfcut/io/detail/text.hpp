// Text as people save it: with a byte-order mark, in UTF-16, with any line ends.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// The text in UTF-8, without a byte-order mark, and with each line ended by '\n' alone.
std::string plain_text(std::string bytes);

/// The number that all of `text` spells, which may start with '+'.
std::optional<std::int64_t> parse_integer(std::string_view text);
std::optional<double> parse_real(std::string_view text);

/// Splits text into words at white space. '#' starts a comment that runs to the end of the line.
class Words {
 public:
  explicit Words(std::string_view text) : text_(text) {}

  bool at_end();
  /// Throws InvalidInput at the end of the text. `what` names the word for messages, as in "the width".
  std::string_view next(std::string_view what, std::size_t longest = std::string_view::npos);
  std::int64_t integer(std::string_view what, std::int64_t lowest, std::int64_t highest);
  double real(std::string_view what);

  /// All that follows the last word.
  std::string_view rest() const { return text_.substr(at_); }
  /// Throws InvalidInput, with the line of the last word.
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::string_view text_;
  std::size_t at_ = 0;
};

/// A word from a file, quoted, shortened and safe to print.
std::string in_quotes(std::string_view word);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
