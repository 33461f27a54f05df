#include "mrfcut/support/detail/machine.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <map>
#include <string>
#include <thread>

#include "mrfcut/support/detail/parallel.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

detail::ContainerLimits limits_of(const std::map<std::string, std::string>& files) {
  const Folder root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root / name).parent_path());
    root.write(name, text);
  }
  return detail::read_container_limits(root / "");
}

TEST_CASE("the tightest limit of the control groups counts") {
  const auto nested = limits_of({{"proc/self/cgroup", "0::/pods/job\n"},
                                 {"sys/fs/cgroup/pods/memory.max", "1073741824\n"},
                                 {"sys/fs/cgroup/pods/cpu.max", "max 100000\n"},
                                 {"sys/fs/cgroup/pods/job/memory.max", "max\n"},
                                 {"sys/fs/cgroup/pods/job/cpu.max", "250000 100000\n"}});
  CHECK(nested.bytes == 1 << 30);
  CHECK(nested.processors == 3);

  const auto first_version =
      limits_of({{"proc/self/cgroup", "5:pids:/x\n4:memory:/docker/x\n2:cpu,cpuacct:/docker/x\n"},
                 {"sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n"},
                 {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
                 {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"}});
  CHECK(first_version.bytes == 1 << 29);
  CHECK(first_version.processors == 1);

  const auto unlimited = limits_of({{"proc/self/cgroup", "1:cpu:/\n"},
                                    {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                                    {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}});
  CHECK(unlimited.processors == detail::ContainerLimits().processors);
  CHECK(limits_of({}).bytes == detail::ContainerLimits().bytes);
}

TEST_CASE("a loop is abandoned once its rule is overdue, and only inside with_stop_points") {
  const detail::StopRule rule(0.0, {});
  std::this_thread::sleep_for(std::chrono::milliseconds(110));
  for (const int threads : {1, 2}) {
    detail::with_threads(threads, [&] {
      std::atomic<int> done = 0;
      const auto loop = [&] { detail::for_each_index(1000, 1, [&](std::size_t) { ++done; }); };
      CHECK_THROWS_AS(detail::with_stop_points(rule, loop), detail::Abandoned);
      CHECK(done == 0);
      loop();
      CHECK(done == 1000);
    });
  }
}

}  // namespace
}  // namespace mrfcut::test
