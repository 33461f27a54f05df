// The progress bar and Ctrl-C.
#pragma once

#include <chrono>
#include <csignal>
#include <iosfwd>
#include <stop_token>
#include <string>

namespace mrfcut::cli {

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool err_is_terminal;
};

/// One line that redraws itself, and wipes itself at the end. A short run shows nothing.
class ProgressBar {
 public:
  explicit ProgressBar(std::ostream& terminal) : terminal_(terminal) {}
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(double fraction, const std::string& text);

 private:
  static constexpr std::chrono::milliseconds interval{200};

  std::ostream& terminal_;
  std::chrono::steady_clock::time_point next_draw_ = std::chrono::steady_clock::now() + interval;
  bool drawn_ = false;
};

/// While this lives, Ctrl-C requests a stop. Pressed again after a second, it ends the program.
class Interrupt {
 public:
  Interrupt();
  Interrupt(const Interrupt&) = delete;
  Interrupt& operator=(const Interrupt&) = delete;
  ~Interrupt();

  std::stop_token token() const { return source_.get_token(); }

 private:
  std::stop_source source_;
  struct sigaction previous_ {};
};

}  // namespace mrfcut::cli
