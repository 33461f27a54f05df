#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A file read from start to end, or standard input for "-". Data compressed by gzip or xz is unpacked on the
/// way. Throws InvalidInput, naming the file, if it cannot be read.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  /// A file that is already in memory. `name` is for messages.
  InputFile(std::string name, std::string contents);
  ~InputFile();

  /// The name for messages, safe to print.
  const std::string& name() const;
  /// Reads `size` bytes, or fewer at the end of the file, and returns their number.
  std::size_t read(void* destination, std::size_t size);
  /// All that is left. Throws TooLarge if that is more than `limit` bytes, or than memory holds.
  std::string read_all(std::uint64_t limit = UINT64_MAX);
  /// The next `size` bytes, or fewer at the end, which stay unread. Valid until the next call.
  std::string_view peek(std::size_t size);
  /// No more than this many bytes are left. Check what a header claims against it, before allocating.
  /// It is exact for a plain file, loose for a compressed one, and the largest number for a pipe.
  std::uint64_t most_bytes_left() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// A file that appears whole, at commit(), or not at all; until then an older one stays as it was. "-" is
/// standard output, and a device or a pipe is written directly. A name that ends in .gz is compressed.
/// Throws InvalidInput, naming the file, if it cannot be written: on a full disk, say.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  ~OutputFile();

  /// Buffered, so small pieces are cheap.
  void write(std::string_view bytes);
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Writes one OutputFile.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Throws now, before a long run, if `path` cannot be written. Leaves nothing behind.
void check_output(const std::filesystem::path& path);

/// The extension in lower case, without a last .gz or .xz: ".nii" for "Head.NII.gz".
std::string format_extension(const std::filesystem::path& path);

/// Text that is safe on a terminal, in JSON and in XML: control characters and bytes that are not UTF-8
/// become \xNN. Quotes and angle brackets stay, for the format's own escaping.
std::string printable(std::string_view text);

}  // namespace mrfcut
MRFCUT_END_EXPORT
