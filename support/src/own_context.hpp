#pragma once

#include <tbb/task_group.h>

namespace mrfcut::detail {

/// Tasks in the caller's context would be skipped in silence once the caller cancels its own task group.
struct OwnContext : tbb::task_group_context {
  OwnContext() : task_group_context(isolated) {}
};

}  // namespace mrfcut::detail
