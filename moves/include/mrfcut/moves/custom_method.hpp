#pragma once

#include <optional>
#include <span>
#include <variant>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {
namespace detail {
template <class V>
class CustomRun;
}

/// A method's link to the run that it serves. `Value` is int64 for integer costs, else double. It is for the
/// thread that was given it, but any thread may read its energy.
template <class Value>
class MethodRun {
 public:
  explicit MethodRun(detail::CustomRun<Value>& run) : run_(&run) {}

  const Energy<Value>& energy() const;
  const Options& options() const;
  /// For the method's counts and notes. Set `optimal` only with proof.
  Summary& summary() const;

  /// They begin as the start in the options, those of a Minimizer's last run, or each site's cheapest. The
  /// span follows all changes.
  std::span<const Label> labels() const;
  /// Changes a label, whatever that does to the energy.
  void set(Site site, Label label) const;

  /// The moves of a Minimizer. Each returns whether it lowered the energy. The first after a set() takes a
  /// pass over all sites.
  bool expand(Label label) const;
  bool swap(Label alpha, Label beta) const;
  bool fuse(std::span<const Site> sites, std::span<const Label> offers) const;

  /// Counts a new round and returns true, unless a limit has been reached.
  bool next_round() const;
  /// Whether the run is cancelled or out of time. Ask now and then within a long round.
  bool should_stop() const;
  /// Evaluates the labels, keeps them if they are the best so far, and shows the progress. It also happens
  /// after each round and at the end, and the result is the best that it saw.
  void report(double done_in_round, std::optional<Value> lower_bound = std::nullopt) const;

 private:
  detail::CustomRun<Value>* run_;
};

using AnyMethodRun = std::variant<MethodRun<std::int64_t>, MethodRun<double>>;

/// A way of your own to lower an energy. Choose it by Options::method.
class CustomMethod {
 public:
  virtual ~CustomMethod() = default;

  /// Improves the labels of the run. Several threads may call this at once, each with a run of its own. An
  /// exception ends the run, and reaches the caller of minimize().
  virtual void improve(AnyMethodRun run) const = 0;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
