#include "mrfcut/support/detail/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

namespace mrfcut::detail {
namespace {

namespace fs = std::filesystem;
constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number at this place in a file. A missing file, "max" and -1 all mean that there is no limit.
double limit_in(const fs::path& file, int place = 0) {
  std::ifstream stream(file);
  double number = 0;
  for (int index = 0; index <= place; ++index) stream >> number;
  return stream && number > 0 ? number : unlimited;
}

void read_group(const fs::path& folder, ContainerLimits& limits) {
  limits.bytes =
      std::min({limits.bytes, limit_in(folder / "memory.max"), limit_in(folder / "memory.limit_in_bytes")});
  const double quota = std::min(limit_in(folder / "cpu.max"), limit_in(folder / "cpu.cfs_quota_us"));
  const double period = std::min(limit_in(folder / "cpu.max", 1), limit_in(folder / "cpu.cfs_period_us"));
  if (period != unlimited)
    limits.processors = static_cast<int>(std::min<double>(limits.processors, std::ceil(quota / period)));
}

/// The most that the process has ever held.
std::size_t record_bytes() {
#ifdef __APPLE__
  constexpr std::size_t unit = 1;
#else
  constexpr std::size_t unit = 1024;
#endif
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::size_t>(usage.ru_maxrss) * unit;
}

std::size_t resident_bytes() {
  const double pages = limit_in("/proc/self/statm", 1);
  return pages == unlimited ? record_bytes() : static_cast<std::size_t>(pages) * sysconf(_SC_PAGESIZE);
}

}  // namespace

// Each line of /proc/self/cgroup is "number:controllers:group". Inside a container, the group's own folder
// may be mounted as the top one, so every folder on the way down counts.
ContainerLimits read_container_limits(const fs::path& root) {
  ContainerLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group;
       std::getline(std::getline(std::getline(groups, number, ':'), controllers, ':'), group);) {
    if (!controllers.empty() && controllers.find("memory") == std::string::npos &&
        controllers.find("cpu") == std::string::npos)
      continue;
    fs::path folder = root / "sys/fs/cgroup" / controllers;
    read_group(folder, limits);
    for (const fs::path& name : fs::path(group).relative_path()) read_group(folder /= name, limits);
  }
  return limits;
}

const ContainerLimits& container_limits() {
  static const ContainerLimits limits = read_container_limits("/");
  return limits;
}

double usable_bytes() {
  static const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  double bytes = std::min(installed, container_limits().bytes);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return bytes;
}

MemoryWatch::MemoryWatch(bool takes_samples)
    : takes_samples_(takes_samples),
      record_at_start_(record_bytes()),
      at_start_(takes_samples ? resident_bytes() : record_at_start_),
      highest_(at_start_) {}

void MemoryWatch::sample() {
  if (takes_samples_) highest_ = std::max(highest_, resident_bytes());
}

std::size_t MemoryWatch::peak_bytes() const {
  const std::size_t record = record_bytes();
  return std::max(highest_, record > record_at_start_ ? record : 0) - at_start_;
}

}  // namespace mrfcut::detail
