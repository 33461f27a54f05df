#include "survey.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <chrono>

namespace mrfcut::detail::io {
namespace {

[[noreturn]] void refuse_large_file(const std::string& obstacle) {
  throw Unsupported(
      "the file is too large to be read whole within the memory budget, and cannot be read by windows, "
      "since " +
      obstacle);
}

}  // namespace

Survey::Survey(const std::filesystem::path& path, const Allowance& for_whole_files)
    : allowance(for_whole_files), source(std::make_shared<NumberSource>()) {
  struct stat status {};
  if (path != "-") {
    source->file = Descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    if (!source->file.is_open() || fstat(source->file.number(), &status) != 0) throw_system_error("read");
  }
  if (S_ISDIR(status.st_mode)) throw_system_error("read", EISDIR);
  if (!S_ISREG(status.st_mode))
    throw InvalidInput("a pipe or a device cannot be read by windows: save its data as a file");
  source->name = printable(path.string());
  file_size = status.st_size;
  const std::chrono::nanoseconds date = std::filesystem::last_write_time(path).time_since_epoch();
  stamp = fmt::format("{} bytes, dated {}\n", file_size, date.count());
  is_compressed = InputFile(path).most_bytes_left() != static_cast<std::uint64_t>(file_size);
  if (is_compressed) obstacle = "it is compressed: unpack it first, with gunzip or unxz";
}

bool Survey::take_rest(const InputFile& file, const Encoding& encoding, double count) {
  require_bytes(count * static_cast<double>(encoding.size), static_cast<double>(file.most_bytes_left()));
  sample_count = count;
  source->encoding = encoding;
  if (!obstacle.empty()) return false;
  source->places = NumberPlaces(encoding.size);
  source->places.append(file_size - static_cast<std::int64_t>(file.most_bytes_left()),
                        static_cast<std::int64_t>(count));
  return true;
}

Image Survey::pass_over(const Layout& layout, const char* format) {
  sample_count = layout.sample_count();
  obstacle = fmt::format("it is {}: {}", format, format_remedy);
  return without_samples(layout, NumberType::uint8);
}

bool Survey::is_read_whole() const {
  if (!obstacle.empty() && !allowance.admits(sample_count)) refuse_large_file(obstacle);
  return !obstacle.empty();
}

std::string read_contents(InputFile& file, const Survey* survey) {
  if (survey == nullptr) return file.read_all();
  try {
    return file.read_all(survey->allowance.bytes_left() / 2);
  } catch (const TooLarge&) {
    refuse_large_file(survey->is_compressed ? survey->obstacle
                                            : fmt::format("it is a picture: {}", format_remedy));
  }
}

Image without_samples(const Layout& layout, NumberType type) {
  layout.check_sides();
  Image image;
  image.width = static_cast<int>(layout.width);
  image.height = static_cast<int>(layout.height);
  image.depth = static_cast<int>(layout.depth);
  image.channels = static_cast<int>(layout.channels) - (layout.has_alpha ? 1 : 0);
  image.type = type;
  if (type == NumberType::uint16) image.white = 65535;
  return image;
}

}  // namespace mrfcut::detail::io
