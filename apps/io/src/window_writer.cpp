#include "mrfcut/io/detail/window_writer.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <cstring>

#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "number_places.hpp"
#include "numbers.hpp"
#include "paths.hpp"
#include "survey.hpp"
#include "temporary_file.hpp"

namespace mrfcut::detail::io {
namespace {

void reserve_space(const Descriptor& file, std::int64_t bytes) {
#if defined(_POSIX_ADVISORY_INFO) && _POSIX_ADVISORY_INFO > 0
  int code = EINTR;
  while (code == EINTR) code = posix_fallocate(file.number(), 0, bytes);
  // Not every file system can reserve space. There a full disk shows when the windows are written.
  if (code != 0 && code != EINVAL && code != EOPNOTSUPP) throw_system_error("write", code);
#endif
  if (ftruncate(file.number(), bytes) != 0) throw_system_error("write");
}

}  // namespace

void check_window_output(const std::filesystem::path& path) {
  const std::string format = format_extension(path);
  if (is_stream(path) || (format != ".npy" && format != ".nii" && format != ".tif" && format != ".tiff")) {
    throw InvalidInput(output_name(path) +
                       ": a run in regions writes only files of .npy, .nii or .tif, and their .gz");
  }
  check_output(path);
}

struct WindowWriter::State {
  Team& team;
  std::filesystem::path path;
  std::vector<float> values;
  NumberType type;
  std::filesystem::path target = {};
  std::filesystem::path hidden = {};
  ArrayView view = {};
  NumberPlaces places = NumberPlaces();
  Descriptor file = Descriptor();
  std::shared_ptr<NumberSource> contents = {};  // It is kept open, since closing it would end the lock.
  TemporaryFile temporary = {};                 // Rank 0's.

  /// Runs a step on all ranks.
  void step(const std::function<void()>& work) const {
    team.together([&] { blame(output_name(path), work); });
  }

  void open(int flags) {
    file = Descriptor(::open(hidden.c_str(), flags | O_RDWR | O_NOFOLLOW | O_CLOEXEC, 0666));
    if (file.is_open()) return;
    throw_system_error(team.rank() == 0 ? "write"
                                        : "write to the file of rank 0, which all ranks must share");
  }

  /// Takes over the file that a killed run has left, if there is one.
  void create() {
    open(O_CREAT);
    if (lockf(file.number(), F_TLOCK, 0) != 0 && (errno == EACCES || errno == EAGAIN))
      throw InvalidInput("another run is writing this file");
    temporary.adopt(hidden);
    if (ftruncate(file.number(), 0) != 0) throw_system_error("write");
    if (struct stat older{}; stat(target.c_str(), &older) == 0) fchmod(file.number(), older.st_mode & 0777);
  }

  void prepare(const OutputKind& kind) {
    check_window_output(path);
    target = follow_links(path);
    hidden = target.parent_path() / (".mrfcut-" + target.filename().string() + ".part");
    const std::string format = format_extension(path);
    const bool is_array = format == ".npy" && !kind.array_shape.empty();
    const bool is_tiff = format.starts_with(".tif");
    if (is_array) type = NumberType::int32;
    const FileStart start = is_array           ? npy_start(kind.array_shape, type)
                            : format == ".npy" ? npy_start(kind.image)
                            : is_tiff          ? tiff_start(kind.image)
                                               : nifti_start(kind.image);
    view =
        is_array ? plain_view(with_three_axes(whole_window(kind.array_shape)).shape) : image_view(start.axes);
    view.axes.resize(3);
    const std::int64_t count = whole_window(view.shape()).site_count();
    places = NumberPlaces(size_of(type));
    places.append(std::ssize(start.header), count);
    if (team.rank() != 0) return;
    create();
    reserve_space(file, std::ssize(start.header) + count * static_cast<std::int64_t>(size_of(type)));
    file.write_at(0, start.header.data(), std::ssize(start.header));
    if (is_tiff) write_tiff_directories(file, kind.image);
  }

  /// Leaves the file to rank 0.
  void hand_over() {
    step([&] {
      if (team.rank() != 0 && !file.close()) throw_system_error("write");
    });
  }

  void finish() {
    if (lower_case(path.extension().string()) != ".gz") {
      // The lock lasts until the file is closed, so a late error must be asked for.
      if (fsync(file.number()) != 0 && errno != EINVAL) throw_system_error("write");
      return temporary.rename_to(target);
    }
    OutputFile packed(path);
    std::array<char, NumberPlaces::most_bytes_of_piece> bytes;
    for (std::int64_t done = 0, got = 1; got > 0; done += got) {
      got = file.read_at(done, bytes.data(), std::ssize(bytes));
      packed.write({bytes.data(), static_cast<std::size_t>(got)});
    }
    packed.commit();
  }
};

WindowWriter::WindowWriter(Team& team, const std::filesystem::path& path, OutputKind kind)
    : state_(new State{team, path, std::move(kind.values), kind.image.type}) {
  state_->step([&] { state_->prepare(kind); });
  state_->step([&] {
    if (team.rank() != 0) state_->open(0);
  });
}

WindowWriter::~WindowWriter() = default;

void WindowWriter::write(const GridWindow& window, std::span<const Label> labels) const {
  const State& state = *state_;
  std::array<char, NumberPlaces::most_bytes_of_piece> bytes;
  const auto write_piece = [&](const FilePiece& piece) {
    const std::int64_t size = with_type(state.type, [&]<class T>(T) {
      for (std::int64_t i = 0; i < piece.count; ++i) {
        const Label label = labels[piece.entry + i * piece.step];
        const T number =
            state.values.empty() ? static_cast<T>(label) : nearest_number<T>(state.values[label]);
        std::memcpy(&bytes[i * sizeof number], &number, sizeof number);
      }
      return piece.count * std::int64_t{sizeof(T)};
    });
    state.file.write_at(piece.byte, bytes.data(), size);
  };
  blame(output_name(state.path),
        [&] { state.places.for_each_piece(state.view, with_three_axes(window), write_piece); });
}

void WindowWriter::revise(const std::function<void(const StoredArray&)>& work) {
  State& state = *state_;
  state.hand_over();
  state.team.together([&] {
    if (state.team.rank() != 0) return;
    // A network file system shows what others have written only to a file that is opened afterwards.
    blame(output_name(state.path), [&] { state.contents = Survey(state.hidden, Allowance(0)).source; });
    state.contents->encoding = {state.type, size_of(state.type), std::endian::native};
    state.contents->places = state.places;
    work({state.contents, state.view});
  });
}

void WindowWriter::commit() {
  state_->hand_over();
  state_->step([&] {
    if (state_->team.rank() == 0) state_->finish();
  });
}

}  // namespace mrfcut::detail::io
