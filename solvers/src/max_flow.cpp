#include "mrfcut/solvers/max_flow.hpp"

#include <cmath>
#include <typeinfo>

#include "mrfcut/graph/detail/network_state.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "planar/planar.hpp"

namespace mrfcut {
namespace {

using namespace detail;

/// What a network keeps from one max_flow() to the next.
struct Binding {
  std::shared_ptr<const Solver> solver;
  SolverChoice choice;
  std::unique_ptr<Engine> engine;

  /// Each registry has its own instances of the built-in back ends.
  bool serves(const SolverChoice& other_choice, const Solver* other) const {
    const Solver* own = solver.get();
    return choice == other_choice && (own == other || (dynamic_cast<const Backend*>(other) != nullptr &&
                                                       typeid(*own) == typeid(*other)));
  }
};

template <class Number>
class Run {
 public:
  Run(NetworkState<Number>& state, const FlowOptions& options)
      : state_(state),
        options_(options),
        stop_rule_(options.limits.seconds, options.limits.cancel,
                   StopRule::grace_for(static_cast<double>(state.topology().edge_count()))),
        monitor_([this] { return stop_rule_.must_stop(); }) {
    check_limit(options.limits.gap_percent, "the gap");
  }

  FlowResult<Number> run() {
    if (solves_afresh(*find_solver(options_.solver, options_.registry))) state_.drop_flow();
    try {
      do {
        solve();
      } while (!accepted_ && !monitor_.stopped() && !state_.settle(stop_rule_));
    } catch (const Abandoned&) {
      monitor_.should_stop();
      state_.take_quick_cut();
      if (result_.solver.empty()) result_.solver = "none";
    } catch (...) {
      state_.attachment().reset();  // The engine may have missed edits.
      throw;
    }
    result_.flow = result_.cut = state_.cut_value();
    if (accepted_ || monitor_.stopped()) {
      result_.stop = accepted_                ? FlowStop::gap
                     : stop_rule_.cancelled() ? FlowStop::cancelled
                                              : FlowStop::time_limit;
      result_.flow = std::min(result_.cut, std::max(accepted_bound_, state_.lower_bound(stop_rule_)));
    }
    result_.counters = monitor_.counters();
    result_.seconds = stop_rule_.seconds();
    return std::move(result_);
  }

 private:
  void solve() {
    Request request;
    Engine& engine = bind(state_.prepare(stop_rule_), request);
    if (options_.limits.gap_percent) {
      request.accept_cut = [this](const NodeSet& side, double slack) { return accept(side, slack); };
    }
    engine.solve(request, monitor_);
    result_.solver = engine.name();
    state_.take_cut([&](NodeSet& side, std::vector<Node>* flipped) {
      flipped != nullptr ? engine.update_source_side(side, *flipped) : engine.source_side(side);
    });
  }

  /// The engine of the last solve if it can go on, or else a new one.
  Engine& bind(const Prepared& prepared, Request& request) {
    auto solver = find_solver(options_.solver, options_.registry);
    auto binding = std::static_pointer_cast<Binding>(state_.attachment());
    if (binding && binding->serves(options_.solver, solver.get()) &&
        (!prepared.rewired || binding->engine->follow_rewiring())) {
      request.edited = prepared.edited;
    } else {
      binding = std::make_shared<Binding>(Binding{std::move(solver), options_.solver, nullptr});
      state_.attachment() = binding;
      binding->engine = open_engine(options_.solver, options_.registry, prepared.view);
    }
    return *binding->engine;
  }

  bool accept(const NodeSet& side, double slack) {
    const std::optional<Number> cut = state_.value_of(side);
    if (!cut || slack <= 0) return false;
    const double bound = static_cast<double>(*cut) - slack;
    if (!(100 * slack <= options_.limits.gap_percent.value_or(0) * bound)) return false;
    // Beyond 2^53, the slack of integers comes rounded.
    accepted_bound_ = *cut - static_cast<Number>(slack < 0x1p53 ? slack : std::nextafter(slack, HUGE_VAL));
    return accepted_ = true;
  }

  NetworkState<Number>& state_;
  const FlowOptions& options_;
  StopRule stop_rule_;
  Monitor monitor_;
  FlowResult<Number> result_;
  bool accepted_ = false;
  Number accepted_bound_ = 0;
};

template <class Number>
FlowResult<Number> solve(NetworkState<Number>& state, const FlowOptions& options) {
  FlowResult<Number> result;
  with_threads(options.threads, [&] { result = Run<Number>(state, options).run(); });
  return result;
}

}  // namespace

template <Cost T>
FlowResult<Sum<T>> max_flow(Network<T>& network, const FlowOptions& options) {
  return solve(NetworkAccess::state(network), options);
}

template FlowResult<std::int64_t> max_flow(Network<std::int32_t>&, const FlowOptions&);
template FlowResult<std::int64_t> max_flow(Network<std::int64_t>&, const FlowOptions&);
template FlowResult<double> max_flow(Network<float>&, const FlowOptions&);
template FlowResult<double> max_flow(Network<double>&, const FlowOptions&);

}  // namespace mrfcut
