#pragma once

#include <tbb/task_group.h>

#include <atomic>
#include <exception>

namespace mrfcut::detail {

/// Carries an exception around oneTBB, which would spoil it if it was built for another C++ runtime than
/// ours, as a system's is in a program on libc++.
class FirstFailure {
 public:
  /// A failure cancels the other tasks of `context`, if there is one.
  explicit FirstFailure(tbb::task_group_context* context = nullptr) : context_(context) {}

  template <class Work>
  void catch_in(const Work& work) {
    try {
      work();
    } catch (...) {
      if (!has_failed_.exchange(true)) failure_ = std::current_exception();
      if (context_ != nullptr) context_->cancel_group_execution();
    }
  }

  /// Call it once all tasks have ended.
  void rethrow() const {
    if (has_failed_) std::rethrow_exception(failure_);
  }

 private:
  tbb::task_group_context* context_;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
};

}  // namespace mrfcut::detail
