// One pass of messages over a grid, as tasks for any number of threads.
//
// The sites take their turns row by row. A task is a stretch of a batch of rows. It waits for the stretch
// before it, and for the batches that send it messages, along any axis. So any number of threads gives the
// result of one.
#pragma once

#include <vector>

#include "messages/message_passing.hpp"
#include "mrfcut/graph/grid.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/detail/task_graph.hpp"

namespace mrfcut::detail {

class Wavefront {
 public:
  /// With `most_in_flight`, the batches end in order, and no more than so many are under way.
  Wavefront(const Grid& grid, bool backwards, int threads, int most_in_flight = 0);

  void pass(const MessageGrid& messages, StopPoints stop) const;

 private:
  std::vector<RowBatch> stretches_;
  TaskGraph order_;
};

}  // namespace mrfcut::detail
