#pragma once

#include <tiffio.h>

#include <array>
#include <string>

namespace mrfcut::detail::io {

/// libtiff's handle on a file in memory. It keeps libtiff's messages from the terminal.
class TiffFile {
 public:
  /// `mode` is that of TIFFOpen.
  TiffFile(std::string contents, const char* mode);
  TiffFile(const TiffFile&) = delete;
  ~TiffFile();

  operator TIFF*() const { return tiff_; }
  const std::string& contents() const { return contents_; }

  /// Throws InvalidInput, with libtiff's last error, unless a call succeeded.
  void require(bool succeeded) const;

  /// A tag of the current page, or else the standard's default, or else `fallback`.
  template <class T>
  T tag(ttag_t number, T fallback = {}) const {
    TIFFGetFieldDefaulted(tiff_, number, &fallback);
    return fallback;
  }

 private:
  static tmsize_t read(thandle_t handle, void* destination, tmsize_t size);
  static tmsize_t write(thandle_t handle, void* bytes, tmsize_t size);
  static toff_t seek(thandle_t handle, toff_t offset, int origin);

  std::string contents_;
  toff_t position_ = 0;
  std::array<char, 256> error_{};
  TIFF* tiff_ = nullptr;
};

}  // namespace mrfcut::detail::io
