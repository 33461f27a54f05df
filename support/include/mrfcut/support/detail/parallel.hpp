// Loops over TBB, behind functions so that few files pay for compiling its headers.
#pragma once

#include <cstdint>
#include <functional>

#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The threads that the caller's task arena offers.
int available_threads();

/// Runs `work` with at most `threads` threads, and never more than the caller's arena has. 0 stands for
/// all of them, or as many as a container's limit on processor time keeps busy.
void with_threads(int threads, const std::function<void()>& work);

/// Runs `work` as if the caller's arena had one thread. Unlike with_threads(), it costs nothing.
void without_threads(const std::function<void()>& work);

/// Runs `work`, whose calls of parallel_for() throw Abandoned once the rule is overdue.
void with_stop_points(const StopRule& rule, const std::function<void()>& work);

/// Calls `body(begin, end)` on parts that cover begin <= i < end. A range within `grain` stays serial.
void parallel_for(std::int64_t begin, std::int64_t end, std::int64_t grain,
                  const std::function<void(std::int64_t, std::int64_t)>& body);

/// Calls `work(index)` for each index below `count`, in the same way.
template <class Work>
void for_each_index(std::size_t count, std::int64_t grain, const Work& work) {
  parallel_for(0, static_cast<std::int64_t>(count), grain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t index = begin; index < end; ++index) work(index);
  });
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
