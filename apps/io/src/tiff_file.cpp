#include "tiff_file.hpp"

#include <algorithm>
#include <cstdio>
#include <memory>
#include <new>

#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {

TiffFile::TiffFile(std::string contents, const char* mode) : contents_(std::move(contents)) {
  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
  if (!options) throw std::bad_alloc();
  const auto keep_error = [](TIFF*, void* handle, const char*, const char* format, va_list arguments) {
    auto& error = static_cast<TiffFile*>(handle)->error_;
    std::vsnprintf(error.data(), error.size(), format, arguments);
    return 1;
  };
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_error, this);
  TIFFOpenOptionsSetWarningHandlerExtR(
      options.get(), [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
  tiff_ = TIFFClientOpenExt(
      "the file", mode, this, read, write, seek, [](thandle_t) { return 0; },
      [](thandle_t handle) -> toff_t { return static_cast<TiffFile*>(handle)->contents_.size(); }, nullptr,
      nullptr, options.get());
  require(tiff_ != nullptr);
}

TiffFile::~TiffFile() { TIFFClose(tiff_); }

void TiffFile::require(bool succeeded) const {
  if (succeeded) return;
  throw InvalidInput("bad TIFF data: " + (error_[0] == 0 ? "the file is damaged" : printable(error_.data())));
}

tmsize_t TiffFile::read(thandle_t handle, void* destination, tmsize_t size) {
  auto& file = *static_cast<TiffFile*>(handle);
  if (file.position_ >= file.contents_.size()) return 0;
  const std::size_t got = file.contents_.copy(static_cast<char*>(destination), size, file.position_);
  file.position_ += got;
  return static_cast<tmsize_t>(got);
}

tmsize_t TiffFile::write(thandle_t handle, void* bytes, tmsize_t size) {
  auto& file = *static_cast<TiffFile*>(handle);
  try {
    file.contents_.resize(std::max<std::size_t>(file.contents_.size(), file.position_ + size));
  } catch (const std::bad_alloc&) {
    return -1;
  }
  std::copy_n(static_cast<const char*>(bytes), size, &file.contents_[file.position_]);
  file.position_ += size;
  return size;
}

toff_t TiffFile::seek(thandle_t handle, toff_t offset, int origin) {
  auto& file = *static_cast<TiffFile*>(handle);
  const toff_t base = origin == SEEK_CUR ? file.position_ : origin == SEEK_END ? file.contents_.size() : 0;
  return file.position_ = base + offset;
}

}  // namespace mrfcut::detail::io
