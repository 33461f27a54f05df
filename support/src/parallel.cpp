#include "mrfcut/support/detail/parallel.hpp"

#include <fmt/format.h>
#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "first_failure.hpp"
#include "mrfcut/support/detail/machine.hpp"
#include "mrfcut/support/errors.hpp"
#include "own_context.hpp"
#include "thread_order.hpp"

namespace mrfcut::detail {
namespace {

/// A loop that may be abandoned looks at its rule this often, unless its grain is coarser.
constexpr std::int64_t looks_in_a_loop = 256;

thread_local bool works_alone = false;
thread_local const StopRule* rule_of_loops = nullptr;

/// Gives a variable a value for its own lifetime.
template <class T>
class Setting {
 public:
  Setting(T& variable, T value) : variable_(variable), before_(std::exchange(variable, value)) {}
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;
  ~Setting() { variable_ = before_; }

 private:
  T& variable_;
  T before_;
};

}  // namespace

int available_threads() { return works_alone ? 1 : tbb::this_task_arena::max_concurrency(); }

void without_threads(const std::function<void()>& work) {
  const Setting alone(works_alone, true);
  work();
}

void with_stop_points(const StopRule& rule, const std::function<void()>& work) {
  const Setting<const StopRule*> stopping(rule_of_loops, rule.can_stop() ? &rule : nullptr);
  work();
}

void with_threads(int threads, const std::function<void()>& work) {
  if (threads < 0) throw InvalidInput(fmt::format("the number of threads cannot be {}", threads));
  if (threads == 0) threads = container_limits().processors;
  const Setting<const StopRule*> of_a_new_run(rule_of_loops, nullptr);
  if (threads >= available_threads()) return work();
  if (threads == 1) return without_threads(work);
  Fork fork;
  FirstFailure failure;
  tbb::task_arena(threads).execute([&] { fork.run([&] { failure.catch_in(work); }); });
  failure.rethrow();
}

void parallel_for(std::int64_t begin, std::int64_t end, std::int64_t grain,
                  const std::function<void(std::int64_t, std::int64_t)>& body) {
  if (begin >= end) return;
  grain = std::max<std::int64_t>(grain, 1);
  if (end - begin <= grain) return body(begin, end);
  // While it waits, this thread may run other tasks of the caller's, which the rule is not for.
  const StopRule* const rule = rule_of_loops;
  const Setting<const StopRule*> outside(rule_of_loops, nullptr);
  const std::int64_t step = rule == nullptr ? end - begin : std::max(grain, (end - begin) / looks_in_a_loop);
  const auto run_part = [&](std::int64_t first, std::int64_t last) {
    for (; first < last; first += step) {
      if (rule != nullptr) StopPoints(*rule).look();
      body(first, std::min(first + step, last));
    }
  };
  if (available_threads() == 1) return run_part(begin, end);
  OwnContext context;
  Fork fork;
  FirstFailure failure(&context);
  const auto run_task = [&](const tbb::blocked_range<std::int64_t>& part) {
    fork.run([&] { failure.catch_in([&] { run_part(part.begin(), part.end()); }); });
  };
  tbb::parallel_for(tbb::blocked_range<std::int64_t>(begin, end, grain), run_task, context);
  failure.rethrow();
}

}  // namespace mrfcut::detail
