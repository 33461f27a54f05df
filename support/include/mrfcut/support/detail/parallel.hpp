// Loops over TBB, behind functions so that few files pay for compiling its headers.
#pragma once

#include <cstdint>
#include <functional>

namespace mrfcut::detail {

/// The threads that the caller's task arena offers.
int available_threads();

/// Runs `work` with at most `threads` threads, and never more than the caller's arena has. 0 sets no limit.
void with_threads(int threads, const std::function<void()>& work);

/// Runs `work` as if the caller's arena had one thread. Unlike with_threads(), it costs nothing.
void without_threads(const std::function<void()>& work);

/// Calls `body(begin, end)` on parts that cover begin <= i < end. A range within `grain` stays serial.
void parallel_for(std::int64_t begin, std::int64_t end, std::int64_t grain,
                  const std::function<void(std::int64_t, std::int64_t)>& body);

}  // namespace mrfcut::detail
