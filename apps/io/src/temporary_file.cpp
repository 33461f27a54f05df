// A signal handler can reach nothing but globals, so a program that asks for it keeps its temporary files in
// a global list. The handler may run on any thread, and takes the list's lock for good: no file is made after
// it.
#include "temporary_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <signal.h>

#include <atomic>
#include <cstdio>
#include <thread>

#include "mrfcut/io/detail/signals.hpp"

namespace mrfcut::detail::io {
namespace {

std::atomic<bool> lists_temporaries = false;
std::atomic<bool> temporaries_locked = false;  // A handler may not lock a mutex.
TemporaryFile* first_temporary = nullptr;

/// Its holder takes no signal and must not allocate, or the handler could wait for it for ever.
class TemporariesLock {
 public:
  TemporariesLock() {
    if (!is_needed_) return;
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &blocked_before_);
    while (temporaries_locked.exchange(true)) std::this_thread::yield();
  }
  TemporariesLock(const TemporariesLock&) = delete;
  TemporariesLock& operator=(const TemporariesLock&) = delete;
  ~TemporariesLock() {
    if (!is_needed_) return;
    temporaries_locked = false;
    pthread_sigmask(SIG_SETMASK, &blocked_before_, nullptr);
  }

 private:
  bool is_needed_ = lists_temporaries;
  sigset_t blocked_before_{};
};

}  // namespace

TemporaryFile::~TemporaryFile() {
  if (!exists_) return;
  unlink(path_.c_str());
  unlist();
}

Descriptor TemporaryFile::create(const std::filesystem::path& target) {
  for (int attempt = 0;; ++attempt) {
    path_ = target.parent_path() / fmt::format(".mrfcut-{}-{}", getpid(), attempt);
    const int result = open_and_list();
    if (result >= 0) return Descriptor(result);
    if (result == -ENOENT) throw InvalidInput("cannot write: its folder does not exist");
    if (result != -EEXIST) throw_system_error("write", -result);
  }
}

void TemporaryFile::adopt(const std::filesystem::path& path) {
  path_ = path;
  const TemporariesLock lock;
  list();
}

void TemporaryFile::rename_to(const std::filesystem::path& target) {
  if (std::rename(path_.c_str(), target.c_str()) != 0) throw_system_error("write");
  unlist();
}

int TemporaryFile::open_and_list() {
  const TemporariesLock lock;
  const int number = ::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (number < 0) return -errno;
  list();
  return number;
}

void TemporaryFile::list() {
  exists_ = true;
  if (lists_temporaries) next_ = std::exchange(first_temporary, this);
}

void TemporaryFile::unlist() {
  exists_ = false;
  const TemporariesLock lock;
  TemporaryFile** link = &first_temporary;
  while (*link != nullptr && *link != this) link = &(*link)->next_;
  if (*link == this) *link = next_;
}

void TemporaryFile::remove_all() {
  for (const TemporaryFile* file = first_temporary; file != nullptr; file = file->next_)
    unlink(file->path_.c_str());
}

void end_cleanly_on_signals() {
  lists_temporaries = true;
  for (const int number : {SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGALRM, SIGXCPU, SIGUSR1, SIGUSR2}) {
    struct sigaction action {};
    if (sigaction(number, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) continue;
    action.sa_handler = end_by_signal;
    sigaction(number, &action, nullptr);
  }
}

void end_by_signal(int number) {
  const TemporariesLock lock;
  TemporaryFile::remove_all();
  signal(number, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, number);
  pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  raise(number);
  _exit(128 + number);  // The first process of a container outlives the signal.
}

}  // namespace mrfcut::detail::io
