#pragma once

#include <functional>
#include <vector>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Tasks that wait for each other. A task is handed to a thread only once it can run, so no thread waits
/// inside one.
class TaskGraph {
 public:
  explicit TaskGraph(int tasks = 0) : followers_(tasks), leaders_(tasks) {}

  bool empty() const { return leaders_.empty(); }
  /// `follower` starts only after `leader` has ended, and must have the higher number. A thread that ends a
  /// task goes on with the first of its followers that can run.
  void add_order(int leader, int follower);

  /// Calls `work(task)` once for each task. One thread takes them in the order of their numbers.
  void run(const std::function<void(int)>& work) const;

 private:
  std::vector<std::vector<int>> followers_;
  std::vector<int> leaders_;  // How many each task has.
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
