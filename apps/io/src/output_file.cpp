// An output is written under a hidden name beside its place, and renamed once it is whole.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <zlib.h>

#include <array>
#include <new>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/support/detail/descriptor.hpp"
#include "paths.hpp"
#include "temporary_file.hpp"

namespace mrfcut::detail::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t output_block_size = 1 << 16;

}  // namespace
}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;
using detail::Descriptor;
using detail::throw_system_error;

struct OutputFile::State {
  std::string name;
  fs::path target;
  TemporaryFile temporary;
  Descriptor file;
  std::string pending;
  z_stream packer{};
  bool packs = false;

  ~State() {
    if (packs) deflateEnd(&packer);
  }

  void open_temporary(const fs::path& path) {
    if (path.empty()) throw InvalidInput("the output's name is empty");
    target = follow_links(path);
    struct stat older {};
    const bool replaces = stat(target.c_str(), &older) == 0;
    if (!replaces && errno != ENOENT) throw_system_error("write");
    if (replaces && S_ISDIR(older.st_mode)) throw_system_error("write", EISDIR);
    if (replaces && access(target.c_str(), W_OK) != 0) throw_system_error("write");
    file = temporary.create(target);
    if (replaces) fchmod(file.number(), older.st_mode & 0777);
  }

  void open_stream(const fs::path& path) {
    // Opened anew, a plain file would have a position of its own, and whatever else goes there would
    // overwrite it.
    const int descriptor = named_descriptor(path);
    file =
        Descriptor(descriptor >= 0 ? dup(descriptor) : ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    if (!file.is_open()) throw_system_error("write");
  }

  void write_raw(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = ::write(file.number(), bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) throw_system_error("write");
      if (written > 0) bytes.remove_prefix(written);
    }
  }

  void write_packed(std::string_view bytes, int flush) {
    std::array<char, output_block_size> packed;
    packer.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
    packer.avail_in = bytes.size();
    do {
      packer.next_out = reinterpret_cast<Bytef*>(packed.data());
      packer.avail_out = packed.size();
      deflate(&packer, flush);
      write_raw({packed.data(), packed.size() - packer.avail_out});
    } while (packer.avail_out == 0);
  }

  void send(std::string_view bytes) {
    if (!packs) return write_raw(bytes);
    for (std::size_t at = 0; at < bytes.size(); at += output_block_size) {
      write_packed(bytes.substr(at, output_block_size), Z_NO_FLUSH);
    }
  }
};

OutputFile::OutputFile(const fs::path& path) : state_(std::make_unique<State>()) {
  state_->name = output_name(path);
  blame(state_->name, [&] {
    const std::string extension = lower_case(path.extension().string());
    if (extension == ".xz") throw InvalidInput("xz is read but not written: use .gz");
    if (is_stream(path)) {
      state_->open_stream(path);
    } else {
      state_->open_temporary(path);
    }
    if (extension != ".gz") return;
    constexpr int gzip_window = MAX_WBITS + 16;
    constexpr int memory_level = 8;
    state_->packs = deflateInit2(&state_->packer, Z_BEST_SPEED, Z_DEFLATED, gzip_window, memory_level,
                                 Z_DEFAULT_STRATEGY) == Z_OK;
    if (!state_->packs) throw std::bad_alloc();
  });
}

OutputFile::~OutputFile() = default;

void OutputFile::write(std::string_view bytes) {
  if (state_->pending.size() + bytes.size() < output_block_size) {
    state_->pending += bytes;
    return;
  }
  blame(state_->name, [&] {
    state_->send(state_->pending);
    state_->pending.clear();
    state_->send(bytes);
  });
}

void OutputFile::commit() {
  blame(state_->name, [&] {
    state_->send(std::exchange(state_->pending, {}));
    if (state_->packs) state_->write_packed({}, Z_FINISH);
    if (!state_->file.close()) throw_system_error("write");
    if (state_->temporary.exists()) state_->temporary.rename_to(state_->target);
  });
}

void write_file(const fs::path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

void check_output(const fs::path& path) {
  // Opening a named pipe would wait for its reader, and closing it would end that reader's input.
  if (!is_stream(path)) {
    const OutputFile trial(path);
  } else if (const int open = named_descriptor(path);
             open >= 0 ? fcntl(open, F_GETFD) < 0 : access(path.c_str(), W_OK) != 0) {
    blame(output_name(path), [code = errno] { throw_system_error("write", code); });
  }
}

}  // namespace mrfcut
