#include "mrfcut/support/detail/lookahead.hpp"

#include <tbb/task_group.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <numeric>
#include <vector>

#include "mrfcut/support/detail/parallel.hpp"
#include "own_context.hpp"
#include "thread_order.hpp"

namespace mrfcut::detail {

class Lookahead::State {
 public:
  State(int turns, int helpers, std::function<void(int, int)> prepare)
      : prepare_(std::move(prepare)),
        turns_ahead_(turns_for_a_thread * (helpers + 1)),
        is_busy_(turns),
        idle_helpers_(helpers) {
    std::iota(idle_helpers_.rbegin(), idle_helpers_.rend(), 1);
  }

  void claim(int turn) {
    std::unique_lock lock(mutex_);
    next_ = std::max(next_, turn + 1);
    end_ = std::min(turn + 1 + turns_ahead_, static_cast<int>(is_busy_.size()));
    announce(&tasks_);
    for (int wanted = end_ - next_; wanted > 0 && !idle_helpers_.empty(); --wanted) {
      tasks_.run([this, helper = idle_helpers_.back()] { help(helper); });
      idle_helpers_.pop_back();
    }
    while (is_busy_[turn] && next_ < end_) prepare_next(0, lock);
    turn_prepared_.wait(lock, [&] { return !is_busy_[turn]; });
    if (failure_) std::rethrow_exception(failure_);
  }

  void finish() {
    {
      const std::lock_guard lock(mutex_);
      end_ = 0;
    }
    tasks_.wait();
    observe(this);
  }

 private:
  /// Work that is done further ahead is more likely to be outdated by its turn.
  static constexpr int turns_for_a_thread = 3;

  void help(int helper) {
    observe(&tasks_);
    std::unique_lock lock(mutex_);
    while (next_ < end_) prepare_next(helper, lock);
    idle_helpers_.push_back(helper);
    lock.unlock();
    announce(this);
  }

  void prepare_next(int worker, std::unique_lock<std::mutex>& lock) {
    const int turn = next_++;
    is_busy_[turn] = true;
    lock.unlock();
    std::exception_ptr failure;
    try {
      without_threads([&] { prepare_(worker, turn); });
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure) failure_ = failure;
    is_busy_[turn] = false;
    turn_prepared_.notify_one();
  }

  std::function<void(int, int)> prepare_;
  int turns_ahead_;
  OwnContext context_;
  tbb::task_group tasks_{context_};
  std::mutex mutex_;
  std::condition_variable turn_prepared_;
  std::vector<bool> is_busy_;
  std::vector<int> idle_helpers_;
  int next_ = 0;  // The turns from here to end_ may be prepared.
  int end_ = 0;
  std::exception_ptr failure_;
};

Lookahead::Lookahead(int turns, int helpers, std::function<void(int, int)> prepare)
    : state_(std::make_unique<State>(turns, helpers, std::move(prepare))) {}

Lookahead::~Lookahead() { state_->finish(); }

void Lookahead::claim(int turn) { state_->claim(turn); }

}  // namespace mrfcut::detail
