#include "mrfcut/support/detail/parallel.hpp"

#include <fmt/core.h>
#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "mrfcut/support/errors.hpp"
#include "own_context.hpp"

namespace mrfcut::detail {

namespace {

thread_local bool works_alone = false;

}  // namespace

int available_threads() { return works_alone ? 1 : tbb::this_task_arena::max_concurrency(); }

void without_threads(const std::function<void()>& work) {
  const struct Restorer {
    bool before;
    ~Restorer() { works_alone = before; }
  } restorer{std::exchange(works_alone, true)};
  work();
}

void with_threads(int threads, const std::function<void()>& work) {
  if (threads < 0) throw InvalidInput(fmt::format("the number of threads cannot be {}", threads));
  if (threads == 0 || threads >= available_threads()) {
    work();
  } else {
    tbb::task_arena(threads).execute(work);
  }
}

void parallel_for(std::int64_t begin, std::int64_t end, std::int64_t grain,
                  const std::function<void(std::int64_t, std::int64_t)>& body) {
  if (begin >= end) return;
  grain = std::max<std::int64_t>(grain, 1);
  if (end - begin <= grain || available_threads() == 1) {
    body(begin, end);
  } else {
    OwnContext context;
    tbb::parallel_for(
        tbb::blocked_range<std::int64_t>(begin, end, grain),
        [&](const auto& part) { body(part.begin(), part.end()); }, context);
  }
}

}  // namespace mrfcut::detail
