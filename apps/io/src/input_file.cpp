#include <fcntl.h>
#include <fmt/format.h>
#include <lzma.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <new>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/descriptor.hpp"

namespace mrfcut::detail::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t block_size = 1 << 16;
constexpr std::size_t largest_request = 1 << 30;
constexpr std::uint64_t unknown_size = UINT64_MAX;
constexpr std::string_view gzip_magic = "\x1f\x8b";
constexpr std::string_view xz_magic = "\xfd\x37zXZ\0"sv;
// The most that one packed byte can stand for.
constexpr std::uint64_t gzip_ratio = 1032;
constexpr std::uint64_t xz_ratio = 8000;

/// A stream of bytes with a look-ahead. By itself, it holds only the bytes that it was given.
class Stream {
 public:
  explicit Stream(std::string contents = {}) : ahead_(std::move(contents)) {}
  virtual ~Stream() = default;

  std::string_view peek(std::size_t size) {
    while (ahead().size() < size && fill()) continue;
    return ahead().substr(0, size);
  }
  /// Whatever is at hand. Empty only at the end.
  std::string_view peek_some() {
    if (ahead().empty()) fill();
    return ahead().substr(0, largest_request);
  }
  void skip(std::size_t size) { taken_ += size; }

  std::size_t read(char* destination, std::size_t size) {
    std::size_t done = 0;
    while (done < size) {
      const std::size_t wanted = std::min(size - done, largest_request);
      std::size_t got = 0;
      if (ahead().empty() && wanted >= block_size) {
        got = produce(destination + done, wanted);
      } else {
        got = peek_some().copy(destination + done, wanted);
        skip(got);
      }
      if (got == 0) break;
      done += got;
    }
    return done;
  }

 private:
  /// Gives at least one byte, or none at the end.
  virtual std::size_t produce(char* /*destination*/, std::size_t /*size*/) { return 0; }

  std::string_view ahead() const { return std::string_view(ahead_).substr(taken_); }

  bool fill() {
    ahead_.erase(0, std::exchange(taken_, 0));
    const std::size_t kept = ahead_.size();
    ahead_.resize(kept + block_size);
    ahead_.resize(kept + produce(ahead_.data() + kept, block_size));
    return ahead_.size() > kept;
  }

  std::string ahead_;
  std::size_t taken_ = 0;
};

class FileStream final : public Stream {
 public:
  explicit FileStream(Descriptor file) : file_(std::move(file)) {}

 private:
  std::size_t produce(char* destination, std::size_t size) override {
    while (true) {
      const ssize_t got = ::read(file_.number(), destination, size);
      if (got >= 0) return got;
      if (errno != EINTR) throw_system_error("read");
    }
  }

  Descriptor file_;
};

class GzipStream final : public Stream {
 public:
  explicit GzipStream(std::unique_ptr<Stream> packed) : packed_(std::move(packed)) {
    if (inflateInit2(&state_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  ~GzipStream() override { inflateEnd(&state_); }

 private:
  std::size_t produce(char* destination, std::size_t size) override {
    state_.next_out = reinterpret_cast<Bytef*>(destination);
    state_.avail_out = size;
    while (state_.avail_out == size && !ended_) {
      const std::string_view input = packed_->peek_some();
      state_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
      state_.avail_in = input.size();
      const int status = inflate(&state_, Z_NO_FLUSH);
      packed_->skip(input.size() - state_.avail_in);
      if (status == Z_STREAM_END) {
        // Parallel compressors write several members, one after another.
        ended_ = packed_->peek(gzip_magic.size()) != gzip_magic;
        inflateReset(&state_);
      } else if (status != Z_OK) {
        throw InvalidInput(status == Z_BUF_ERROR ? "the gzip data is cut off" : "the gzip data is damaged");
      }
    }
    return size - state_.avail_out;
  }

  std::unique_ptr<Stream> packed_;
  z_stream state_{};
  bool ended_ = false;
};

class XzStream final : public Stream {
 public:
  explicit XzStream(std::unique_ptr<Stream> packed) : packed_(std::move(packed)) {
    constexpr std::uint64_t memory_limit = 1 << 30;
    if (lzma_stream_decoder(&state_, memory_limit, LZMA_CONCATENATED) != LZMA_OK) throw std::bad_alloc();
  }
  ~XzStream() override { lzma_end(&state_); }

 private:
  std::size_t produce(char* destination, std::size_t size) override {
    state_.next_out = reinterpret_cast<std::uint8_t*>(destination);
    state_.avail_out = size;
    while (state_.avail_out == size && !ended_) {
      const std::string_view input = packed_->peek_some();
      state_.next_in = reinterpret_cast<const std::uint8_t*>(input.data());
      state_.avail_in = input.size();
      const lzma_ret status = lzma_code(&state_, input.empty() ? LZMA_FINISH : LZMA_RUN);
      packed_->skip(input.size() - state_.avail_in);
      ended_ = status == LZMA_STREAM_END;
      if (!ended_ && status != LZMA_OK) {
        throw InvalidInput(status == LZMA_BUF_ERROR ? "the xz data is cut off" : "the xz data is damaged");
      }
    }
    return size - state_.avail_out;
  }

  std::unique_ptr<Stream> packed_;
  lzma_stream state_{};
  bool ended_ = false;
};

}  // namespace
}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;
using detail::Descriptor;
using detail::throw_system_error;

struct InputFile::State {
  std::string name;
  std::unique_ptr<Stream> stream;
  std::uint64_t most_left = unknown_size;
  bool size_is_exact = false;

  void open(std::unique_ptr<Stream> source, std::uint64_t size) {
    std::uint64_t ratio = 1;
    stream = std::move(source);
    if (stream->peek(gzip_magic.size()) == gzip_magic) {
      stream = std::make_unique<GzipStream>(std::move(stream));
      ratio = gzip_ratio;
    } else if (stream->peek(xz_magic.size()) == xz_magic) {
      stream = std::make_unique<XzStream>(std::move(stream));
      ratio = xz_ratio;
    }
    if (size < unknown_size / ratio) most_left = size * ratio;
    size_is_exact = most_left != unknown_size && ratio == 1;
  }
};

InputFile::InputFile(const std::filesystem::path& path) : state_(std::make_unique<State>()) {
  state_->name = path == "-" ? "standard input" : printable(path.string());
  blame(name(), [&] {
    Descriptor file(path == "-" ? dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (!file.is_open() || fstat(file.number(), &status) != 0) throw_system_error("read");
    state_->open(std::make_unique<FileStream>(std::move(file)),
                 S_ISREG(status.st_mode) ? status.st_size : unknown_size);
  });
}

InputFile::InputFile(std::string name, std::string contents) : state_(std::make_unique<State>()) {
  state_->name = std::move(name);
  const std::size_t size = contents.size();
  state_->open(std::make_unique<Stream>(std::move(contents)), size);
}

InputFile::~InputFile() = default;

const std::string& InputFile::name() const { return state_->name; }

std::uint64_t InputFile::most_bytes_left() const { return state_->most_left; }

std::string_view InputFile::peek(std::size_t size) {
  return blame(name(), [&] { return state_->stream->peek(size); });
}

std::size_t InputFile::read(void* destination, std::size_t size) {
  const std::size_t got =
      blame(name(), [&] { return state_->stream->read(static_cast<char*>(destination), size); });
  if (state_->most_left != unknown_size) state_->most_left -= std::min<std::uint64_t>(got, state_->most_left);
  return got;
}

std::string InputFile::read_all(std::uint64_t limit) {
  return blame(name(), [&] {
    const auto require_within_limit = [&](std::uint64_t size) {
      if (size > limit) throw TooLarge(fmt::format("the file is over the limit of {} KiB", limit >> 10));
    };
    if (state_->size_is_exact) require_within_limit(most_bytes_left());
    std::string contents;
    for (std::size_t step = state_->size_is_exact ? most_bytes_left() + 1 : block_size;;
         step = contents.size()) {
      const std::size_t kept = contents.size();
      detail::require_memory(2.0 * kept + step, "reading the file");
      contents.resize(kept + step);
      contents.resize(kept + read(contents.data() + kept, step));
      require_within_limit(contents.size());
      if (contents.size() < kept + step) return contents;
    }
  });
}

}  // namespace mrfcut
