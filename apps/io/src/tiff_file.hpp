#pragma once

#include <tiffio.h>

#include <array>
#include <optional>
#include <string>

#include "mrfcut/support/detail/descriptor.hpp"

namespace mrfcut::detail::io {

/// libtiff's handle on a file in memory or on disk. It keeps libtiff's messages from the terminal.
class TiffFile {
 public:
  /// `mode` is that of TIFFOpen.
  TiffFile(std::string contents, const char* mode);
  /// Of an open file of `size` bytes, which must outlive this.
  TiffFile(const Descriptor& file, toff_t size, const char* mode);
  TiffFile(const TiffFile&) = delete;
  ~TiffFile();

  operator TIFF*() const { return tiff_; }
  /// Empty for a file on disk.
  const std::string& contents() const { return contents_; }
  toff_t size() const { return file_ != nullptr ? file_size_ : contents_.size(); }

  /// Gives the current page one strip, at bytes that the file has already, without writing them.
  void claim_strip(toff_t place, toff_t bytes);

  /// Throws InvalidInput, with libtiff's last error, unless a call succeeded.
  void require(bool succeeded) const;

  /// A tag of the current page, or else the standard's default, or else `fallback`.
  template <class T>
  T tag(ttag_t number, T fallback = {}) const {
    TIFFGetFieldDefaulted(tiff_, number, &fallback);
    return fallback;
  }

 private:
  void open(const char* mode);
  static tmsize_t read(thandle_t handle, void* destination, tmsize_t size);
  static tmsize_t write(thandle_t handle, void* bytes, tmsize_t size);
  static toff_t seek(thandle_t handle, toff_t offset, int origin);

  std::string contents_;
  const Descriptor* file_ = nullptr;
  toff_t file_size_ = 0;
  std::optional<toff_t> claimed_place_;
  std::string system_error_;
  toff_t position_ = 0;
  std::array<char, 256> error_{};
  TIFF* tiff_ = nullptr;
};

}  // namespace mrfcut::detail::io
