// What the machine, or the container around the process, allows; and what a run takes of it.
#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

struct ContainerLimits {
  double bytes = std::numeric_limits<double>::infinity();
  int processors = std::numeric_limits<int>::max();  ///< The limit on processor time, rounded up.
};

/// The tightest limits of the process's control groups, of version 1 or 2, in the file system under `root`.
ContainerLimits read_container_limits(const std::filesystem::path& root);
/// Those of this process, as they were at the first call.
const ContainerLimits& container_limits();

/// The machine's memory, or the limit of this process or its container if that is lower.
double usable_bytes();

/// How far the memory that the process holds rises from the moment of its making.
class MemoryWatch {
 public:
  /// A sample takes some microseconds. Without them it sees only what exceeds the process's earlier peak.
  explicit MemoryWatch(bool takes_samples);

  /// For a moment at which much is held.
  void sample();
  std::size_t peak_bytes() const;

 private:
  bool takes_samples_;
  std::size_t record_at_start_;
  std::size_t at_start_;
  std::size_t highest_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
