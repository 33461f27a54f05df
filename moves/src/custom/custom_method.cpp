#include "custom/custom_method.hpp"

#include <fmt/format.h>

#include "convex/allowed_labels.hpp"
#include "custom/single_moves.hpp"
#include "mrfcut/moves/custom_method.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace detail {

/// What lies behind a MethodRun.
template <class V>
class CustomRun {
 public:
  explicit CustomRun(Run<V>& served) : run(served), energy(ModelAccess::as_energy(served.model)) {
    keep_if_best();
  }

  Run<V>& run;
  const Energy<V> energy;

  void set(Site site, Label label) {
    run.model.check_label(site, label);
    if (std::exchange(run.result.labels[site], label) == label) return;
    moves_.reset();
    has_changed_ = true;
  }

  bool make(const std::function<bool(SingleMoves<V>&)>& move) {
    has_changed_ = true;
    try {
      if (!moves_) moves_.emplace(run).begin(run, {});
      return move(moves_.value());
    } catch (const Abandoned&) {
      moves_.reset();
      return !run.should_stop();
    }
  }

  bool report(double done_in_round, std::optional<V> lower_bound) {
    keep_if_best();
    std::optional<V>& bound = run.result.lower_bound;
    if (lower_bound) bound = std::max(*lower_bound, bound.value_or(*lower_bound));
    if (bound) check_bound(*bound);
    run.report(done_in_round, as_double(lowest_), bound ? std::optional(as_double(*bound)) : std::nullopt);
    return bound && run.gap_reached(as_double(lowest_), as_double(*bound));
  }

  bool next_round() {
    const bool has_reached_gap = is_in_round_ && report(1, std::nullopt);
    return is_in_round_ = !has_reached_gap && run.begin_round();
  }

  void finish() {
    if (is_in_round_ || has_changed_) report(1, std::nullopt);
    run.result.labels = std::move(best_);
    for (const auto& [name, amount] : run.summary.counters) run.monitor.count(name, amount);
  }

 private:
  /// A bound is a proof, so one that labels refute must not reach the user.
  void check_bound(V bound) const {
    constexpr double rounding = std::is_integral_v<V> ? 0 : 1e-4;
    if (bound <= lowest_ || as_double(bound) - as_double(lowest_) < rounding * magnitude_of(run.model, best_))
      return;
    throw InvalidInput(fmt::format("the method reported the lower bound {}, but has labels of the energy {}",
                                   as_double(bound), as_double(lowest_)));
  }

  void keep_if_best() {
    if (!std::exchange(has_changed_, false)) return;
    const V present = energy_of(run.model, run.result.labels);
    if (present > lowest_) return;
    lowest_ = present;
    best_ = run.result.labels;
  }

  std::optional<SingleMoves<V>> moves_;
  std::vector<Label> best_;
  V lowest_ = infinity<V>;
  bool has_changed_ = true;  // Since the labels were evaluated.
  bool is_in_round_ = false;
};

namespace {

template <class V>
class Custom final : public Method<V> {
 public:
  bool run(Run<V>& run) override {
    const auto* name = std::get_if<std::string>(&run.options.method);
    run.summary.moves = name != nullptr ? *name : "custom";
    run.exposure = Exposure::none;
    run.summary.optimal = !choose_allowed_labels(run);
    if (run.summary.optimal) return true;
    CustomRun<V> custom(run);
    find_method(run.options)->improve(MethodRun<V>(custom));
    custom.finish();
    return true;
  }
};

}  // namespace

std::shared_ptr<const CustomMethod> find_method(const Options& options) {
  const auto* name = std::get_if<std::string>(&options.method);
  if (name != nullptr) return name->empty() ? nullptr : options.registry.find_method(*name);
  if (const auto& method = std::get<1>(options.method)) return method;
  throw InvalidInput("the method is a null pointer");
}

template <class V>
MethodPointer<V> make_custom_method() {
  return std::make_unique<Custom<V>>();
}

template MethodPointer<std::int64_t> make_custom_method();
template MethodPointer<double> make_custom_method();

}  // namespace detail

template <class Value>
const Energy<Value>& MethodRun<Value>::energy() const {
  return run_->energy;
}

template <class Value>
const Options& MethodRun<Value>::options() const {
  return run_->run.options;
}

template <class Value>
Summary& MethodRun<Value>::summary() const {
  return run_->run.summary;
}

template <class Value>
std::span<const Label> MethodRun<Value>::labels() const {
  return run_->run.result.labels;
}

template <class Value>
void MethodRun<Value>::set(Site site, Label label) const {
  run_->set(site, label);
}

template <class Value>
bool MethodRun<Value>::expand(Label label) const {
  return run_->make([&](auto& moves) { return moves.expand(label); });
}

template <class Value>
bool MethodRun<Value>::swap(Label alpha, Label beta) const {
  return run_->make([&](auto& moves) { return moves.swap_labels(alpha, beta); });
}

template <class Value>
bool MethodRun<Value>::fuse(std::span<const Site> sites, std::span<const Label> offers) const {
  return run_->make([&](auto& moves) { return moves.fuse(sites, offers); });
}

template <class Value>
bool MethodRun<Value>::next_round() const {
  return run_->next_round();
}

template <class Value>
bool MethodRun<Value>::should_stop() const {
  return run_->run.should_stop();
}

template <class Value>
void MethodRun<Value>::report(double done_in_round, std::optional<Value> lower_bound) const {
  run_->report(done_in_round, lower_bound);
}

template class MethodRun<std::int64_t>;
template class MethodRun<double>;

}  // namespace mrfcut
