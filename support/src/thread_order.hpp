// ThreadSanitizer cannot see how TBB hands work from one thread to another. So this module is compiled
// without it, and tells it.
#pragma once

#ifdef MRFCUT_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

namespace mrfcut::detail {

/// All that a thread did before announce() happens before whatever follows a later observe() of the same
/// address.
inline void announce([[maybe_unused]] void* address) {
#ifdef MRFCUT_THREAD_SANITIZER
  __tsan_release(address);
#endif
}

inline void observe([[maybe_unused]] void* address) {
#ifdef MRFCUT_THREAD_SANITIZER
  __tsan_acquire(address);
#endif
}

/// Orders work that one thread hands out and then waits for. It lives until that work has ended.
class Fork {
 public:
  Fork() { announce(&start_); }
  Fork(const Fork&) = delete;
  Fork& operator=(const Fork&) = delete;
  ~Fork() { observe(&end_); }

  /// Runs a part of the work, on any thread.
  template <class Work>
  void run(const Work& work) {
    observe(&start_);
    const struct Announcer {
      void* end;
      ~Announcer() { announce(end); }
    } announcer{&end_};
    work();
  }

 private:
  void* start_ = nullptr;
  void* end_ = nullptr;
};

}  // namespace mrfcut::detail
