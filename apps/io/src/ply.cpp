#include "mrfcut/io/ply.hpp"

#include <fmt/format.h>

#include <bit>
#include <cstddef>

#include "mrfcut/io/files.hpp"

namespace mrfcut {

void write_ply(const std::filesystem::path& path, std::span<const CloudPoint> points) {
  // A record is a point without the padding at its end.
  constexpr std::size_t record_size = 6 * sizeof(float) + 3;
  static_assert(offsetof(CloudPoint, colour) == 6 * sizeof(float));
  OutputFile file(path);
  file.write(
      fmt::format("ply\nformat binary_{}_endian 1.0\nelement vertex {}\n"
                  "property float x\nproperty float y\nproperty float z\n"
                  "property float nx\nproperty float ny\nproperty float nz\n"
                  "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
                  std::endian::native == std::endian::little ? "little" : "big", points.size()));
  for (const CloudPoint& point : points) file.write({reinterpret_cast<const char*>(&point), record_size});
  file.commit();
}

}  // namespace mrfcut
