#include "terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <ostream>

#include "mrfcut/io/detail/signals.hpp"
#include "mrfcut/io/files.hpp"

namespace mrfcut::cli {
namespace {

constexpr const char* wipe_line = "\r\x1b[K";

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

// A signal handler can reach nothing but globals.
std::atomic<std::stop_source*> interrupted_run = nullptr;
std::atomic<std::chrono::steady_clock::time_point> first_interrupt;

// No stop_callback is ever registered, so request_stop() only sets an atomic flag. Tools such as `timeout`
// send their one signal twice, hence the second of grace.
void on_interrupt(int number) {
  std::stop_source* source = interrupted_run;
  const auto now = std::chrono::steady_clock::now();
  if (source == nullptr) return;
  if (!source->stop_requested()) {
    first_interrupt = now;
    source->request_stop();
  } else if (now - first_interrupt.load() > std::chrono::seconds(1)) {
    detail::io::end_by_signal(number);
  }
}

}  // namespace

ProgressBar::~ProgressBar() {
  if (drawn_) terminal_ << wipe_line << std::flush;
}

void ProgressBar::show(double fraction, const std::string& text) {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_draw_) return;
  next_draw_ = now + interval;
  constexpr int width = 20;
  std::string bar(static_cast<std::size_t>(std::clamp(fraction, 0.0, 1.0) * width), '#');
  bar.resize(width, '.');
  const std::string line = "[" + bar + "] " + text;
  terminal_ << wipe_line + printable(line.substr(0, terminal_columns() - 1)) << std::flush;
  drawn_ = true;
}

Interrupt::Interrupt() {
  interrupted_run = &source_;
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, &previous_);
}

Interrupt::~Interrupt() {
  sigaction(SIGINT, &previous_, nullptr);
  interrupted_run = nullptr;
}

}  // namespace mrfcut::cli
