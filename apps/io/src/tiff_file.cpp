#include "tiff_file.hpp"

#include <algorithm>
#include <cstdio>
#include <memory>
#include <new>

#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {

TiffFile::TiffFile(std::string contents, const char* mode) : contents_(std::move(contents)) { open(mode); }

TiffFile::TiffFile(const Descriptor& file, toff_t size, const char* mode) : file_(&file), file_size_(size) {
  open(mode);
}

void TiffFile::open(const char* mode) {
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
      [](thandle_t handle) -> toff_t { return static_cast<TiffFile*>(handle)->size(); }, nullptr, nullptr,
      options.get());
  require(tiff_ != nullptr);
}

TiffFile::~TiffFile() { TIFFClose(tiff_); }

void TiffFile::require(bool succeeded) const {
  if (succeeded) return;
  if (!system_error_.empty()) throw InvalidInput(system_error_);
  throw InvalidInput("bad TIFF data: " + (error_[0] == 0 ? "the file is damaged" : printable(error_.data())));
}

void TiffFile::claim_strip(toff_t place, toff_t bytes) {
  // libtiff has no call for this. It puts a strip at the end of the file, so it is told that this is `place`.
  std::array<char, 1 << 16> never_touched{};
  claimed_place_ = place;
  for (toff_t done = 0; done < bytes; done += never_touched.size()) {
    const auto count = static_cast<tmsize_t>(std::min<toff_t>(bytes - done, never_touched.size()));
    require(TIFFWriteRawStrip(tiff_, 0, never_touched.data(), count) == count);
  }
  claimed_place_.reset();
  require(TIFFGetStrileOffset(tiff_, 0) == place && TIFFGetStrileByteCount(tiff_, 0) == bytes);
}

tmsize_t TiffFile::read(thandle_t handle, void* destination, tmsize_t size) {
  auto& file = *static_cast<TiffFile*>(handle);
  if (file.position_ >= file.size()) return 0;
  try {
    const tmsize_t got =
        file.file_ != nullptr
            ? file.file_->read_at(static_cast<std::int64_t>(file.position_), destination, size)
            : static_cast<tmsize_t>(
                  file.contents_.copy(static_cast<char*>(destination), size, file.position_));
    file.position_ += got;
    return got;
  } catch (const InvalidInput& error) {
    file.system_error_ = error.what();
    return -1;
  }
}

tmsize_t TiffFile::write(thandle_t handle, void* bytes, tmsize_t size) {
  auto& file = *static_cast<TiffFile*>(handle);
  try {
    if (file.file_ == nullptr) {
      file.contents_.resize(std::max<std::size_t>(file.contents_.size(), file.position_ + size));
      std::copy_n(static_cast<const char*>(bytes), size, &file.contents_[file.position_]);
    } else if (!file.claimed_place_) {
      file.file_->write_at(static_cast<std::int64_t>(file.position_), bytes, size);
      file.file_size_ = std::max<toff_t>(file.file_size_, file.position_ + size);
    }
  } catch (const std::bad_alloc&) {
    return -1;
  } catch (const InvalidInput& error) {
    file.system_error_ = error.what();
    return -1;
  }
  file.position_ += size;
  return size;
}

toff_t TiffFile::seek(thandle_t handle, toff_t offset, int origin) {
  auto& file = *static_cast<TiffFile*>(handle);
  const toff_t base = origin == SEEK_CUR   ? file.position_
                      : origin == SEEK_END ? file.claimed_place_.value_or(file.size())
                                           : 0;
  return file.position_ = base + offset;
}

}  // namespace mrfcut::detail::io
