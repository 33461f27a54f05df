#include "mrfcut/support/detail/task_graph.hpp"

#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <utility>

#include "first_failure.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "own_context.hpp"
#include "thread_order.hpp"

namespace mrfcut::detail {

void TaskGraph::add_order(int leader, int follower) {
  std::vector<int>& followers = followers_[leader];
  if (std::ranges::find(followers, follower) != followers.end()) return;
  followers.push_back(follower);
  ++leaders_[follower];
}

void TaskGraph::run(const std::function<void(int)>& work) const {
  const auto tasks = static_cast<int>(leaders_.size());
  if (available_threads() == 1 || tasks == 1) {
    for (int task = 0; task < tasks; ++task) work(task);
    return;
  }
  constexpr int none = -1;
  std::vector<int> waiting_for = leaders_;
  OwnContext context;
  tbb::task_group group(context);
  Fork fork;
  FirstFailure failure(&context);
  const auto start = [&](const auto& self, int first) -> void {
    const auto run_chain = [&, first] {
      for (int task = first, next = none; task != none; task = std::exchange(next, none)) {
        observe(&waiting_for[task]);
        work(task);
        for (const int follower : followers_[task]) {
          announce(&waiting_for[follower]);
          if (--std::atomic_ref(waiting_for[follower]) > 0) continue;
          if (next == none) {
            next = follower;
          } else {
            self(self, follower);
          }
        }
      }
    };
    group.run([&, run_chain] { fork.run([&] { failure.catch_in(run_chain); }); });
  };
  group.run_and_wait([&] {
    for (int task = 0; task < tasks; ++task) {
      if (leaders_[task] == 0) start(start, task);
    }
  });
  failure.rethrow();
}

}  // namespace mrfcut::detail
