// The conformance kit. A result is right if its certificate holds; with integers, its cut must also be the
// one that Dinic's algorithm finds from nothing. Shrinking is delta debugging (Zeller and Hildebrandt 2002).
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <ostream>

#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/solvers/conformance.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "trials.hpp"

namespace mrfcut {
namespace {

using detail::Trial;
using detail::TrialStep;
using Kind = TrialStep::Kind;

/// Plays a trial on a network and on its twin, which the reference solves.
template <class Number>
class Player {
 public:
  /// Writes each network to `log`, if there is one, before it is solved.
  Player(const Trial& trial, const FlowOptions& options, std::ostream* log)
      : trial_(trial), options_(options), log_(log), network_(empty_network()), twin_(empty_network()) {}

  /// Returns the first fault, or nothing.
  std::string play() {
    for (const TrialStep& step : trial_.steps) {
      if (step.kind != Kind::solve && step.kind != Kind::interrupted_solve) {
        edit(step);
      } else if (std::string fault = solve(step.kind == Kind::interrupted_solve); !fault.empty()) {
        return fault;
      }
    }
    return solve(false);
  }

 private:
  Network<Number> empty_network() const {
    return trial_.grid ? Network<Number>(*trial_.grid) : Network<Number>(trial_.nodes);
  }

  Number scaled(std::int64_t capacity) const {
    if (capacity == infinity<std::int64_t>) return infinity<Number>;
    return static_cast<Number>(capacity) * static_cast<Number>(trial_.unit.value_or(1));
  }

  void edit(const TrialStep& step) {
    const Number first = scaled(step.first);
    const Number second = scaled(step.second);
    const auto known = edges_.find({step.from, step.to});
    for (Network<Number>* network : {&network_, &twin_}) {
      if (step.kind == Kind::set_terminals) {
        network->set_terminals(step.from, first, second);
      } else if (step.kind == Kind::change_edge && known != edges_.end()) {
        network->set_edge(known->second, first, second);
      } else {
        edges_[{step.from, step.to}] = network->add_edge(step.from, step.to, first, second);
      }
    }
  }

  std::string solve(bool interrupted) {
    if (log_ != nullptr) {
      *log_ << (solves_++ == 0 ? "c This network" : "c Then this one, from the flow that is left")
            << (interrupted ? ", with the run cancelled:\n" : ":\n");
      write_dimacs(*log_, to_problem(network_));
    }
    FlowOptions options = options_;
    if (interrupted) {
      std::stop_source source;
      source.request_stop();
      options.limits.cancel = source.get_token();
    }
    const FlowStop stop = max_flow(network_, options).stop;
    if (stop == FlowStop::cancelled) return {};
    if (stop != FlowStop::converged) return "it ran out of time";
    if (const Verdict verdict = network_.verify(); !verdict) return verdict.fault;
    if (trial_.unit) return {};
    twin_.clear_flow();
    const bool unbounded = max_flow(twin_, {.solver = "dinic"}).flow == infinity<Number>;
    return unbounded || network_.source_side() == twin_.source_side() ? ""
                                                                      : "its source side is not the smallest";
  }

  const Trial& trial_;
  const FlowOptions& options_;
  std::ostream* log_;
  Network<Number> network_;
  Network<Number> twin_;
  std::map<std::pair<Node, Node>, EdgeId> edges_;
  int solves_ = 0;
};

/// Unset if the solver refuses the trial, and empty if it gets it right.
std::optional<std::string> fault_in(const Trial& trial, const FlowOptions& options,
                                    std::ostream* log = nullptr) {
  try {
    return trial.unit ? Player<double>(trial, options, log).play()
                      : Player<std::int64_t>(trial, options, log).play();
  } catch (const Unsupported&) {
    return std::nullopt;
  } catch (const std::exception& error) {
    return *error.what() != '\0' ? error.what() : "it threw an exception";
  }
}

class Shrinker {
 public:
  Shrinker(Trial failing, const FlowOptions& options) : best_(std::move(failing)), options_(options) {}

  Trial shrink() {
    do {
      shrunk_ = false;
      if (best_.grid) attempt([](Trial& trial) { trial.grid.reset(); });
      if (best_.unit) attempt([](Trial& trial) { trial.unit.reset(); });
      drop_steps();
      if (!best_.grid) merge_nodes();
      lower_capacities();
    } while (shrunk_);
    return best_;
  }

 private:
  /// Keeps the change if the solver still fails.
  bool attempt(const std::function<void(Trial&)>& change) {
    if (patience_.must_stop()) return false;
    Trial trial = best_;
    change(trial);
    if (fault_in(trial, options_).value_or("").empty()) return false;
    best_ = std::move(trial);
    return shrunk_ = true;
  }

  void drop_steps() {
    for (auto count = std::ssize(best_.steps); count > 0; count /= 2) {
      for (auto end = std::ssize(best_.steps); end >= count; end -= count) {
        attempt([&](Trial& trial) {
          trial.steps.erase(trial.steps.begin() + end - count, trial.steps.begin() + end);
        });
      }
    }
  }

  /// Merges each node into the one before it, which also drops those that are unused.
  void merge_nodes() {
    for (Node node = best_.nodes - 1; node >= 0 && best_.nodes > 1; --node) {
      attempt([&](Trial& trial) {
        --trial.nodes;
        for (TrialStep& step : trial.steps) {
          for (Node* end : {&step.from, &step.to}) *end -= *end >= std::max(node, 1) ? 1 : 0;
        }
      });
    }
  }

  void lower_capacities() {
    for (std::size_t index = 0; index < best_.steps.size(); ++index) {
      for (const auto member : {&TrialStep::first, &TrialStep::second}) {
        const std::int64_t held = best_.steps[index].*member;
        for (const std::int64_t lower : {std::int64_t{0}, std::int64_t{1}, held / 1024, held / 2}) {
          if (lower < held && attempt([&](Trial& trial) { trial.steps[index].*member = lower; })) break;
        }
      }
    }
  }

  Trial best_;
  const FlowOptions& options_;
  detail::StopRule patience_{/*most_seconds=*/30, {}};
  bool shrunk_ = false;
};

}  // namespace

Conformance check_solver(const SolverChoice& solver, std::ostream& log, const ConformanceOptions& options) {
  if (const auto* name = std::get_if<std::string>(&solver)) options.registry.find(*name);
  if (!(options.seconds > 0)) throw InvalidInput(fmt::format("the time limit cannot be {}", options.seconds));
  const FlowOptions flow_options{solver, 0, {.seconds = options.seconds}, options.registry};
  Conformance result;
  for (const Trial& trial : detail::make_trials(options.random_networks, options.seed)) {
    const std::optional<std::string> fault = fault_in(trial, flow_options);
    if (!fault || fault->empty()) {
      ++(fault ? result.solved : result.refused);
      continue;
    }
    const Trial smallest = Shrinker(trial, flow_options).shrink();
    log << "c FAILED, with " << (smallest.unit ? "floating point" : "integers")
        << (smallest.grid ? " on a grid" : "") << ". The solver's node k is node k + 1 below.\n";
    const std::string last_fault = fault_in(smallest, flow_options, &log).value_or("");
    log << "c The fault: " << (last_fault.empty() ? *fault + " (not on every run)" : last_fault) << '\n';
    return result;
  }
  result.passed = result.solved > 0;
  log << fmt::format("{}: {} networks solved, {} refused\n", result.passed ? "passed" : "FAILED",
                     result.solved, result.refused);
  return result;
}

}  // namespace mrfcut
