#pragma once

#include <functional>
#include <memory>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// One thread takes turns in order, while other threads prepare the turns that are about to come. A helper
/// with nothing to do ends its task, so none spins.
class Lookahead {
 public:
  /// `prepare(worker, turn)` is called at most once for each turn, and runs without further threads. Worker 0
  /// is the calling thread, and the others count up to `helpers`.
  Lookahead(int turns, int helpers, std::function<void(int worker, int turn)> prepare);
  /// Waits for the turns that are being prepared.
  ~Lookahead();

  /// Returns once this turn is prepared, or never will be. Until then it prepares later ones. Rethrows what a
  /// helper has thrown.
  void claim(int turn);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
