#include "messages/ascent.hpp"

#include <cmath>

#include "messages/trws.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "run/rounding.hpp"

namespace mrfcut::detail {
namespace {

constexpr double relative_float_gap = 1e-9;
/// In units of energy_scale(): a cost that is as good as forbidden.
constexpr double huge_cost = 1000;

/// Above zero, and infinite for a forbidden labelling.
template <class V>
double energy_scale(const Model<V>& model, const std::vector<Label>& labels) {
  if (energy_of(model, labels) == infinity<V>) return infinity<double>;
  const double scale = magnitude_of(model, labels);
  return scale > 0 ? scale : 1;
}

}  // namespace

template <class V>
std::optional<Ascent<V>> Ascent<V>::begin(Run<V>& run, bool keeps_beliefs, double most_steps) {
  const RelaxationLimits limits{run.structure.spare_memory(),
                                huge_cost * energy_scale(run.model, run.result.labels), most_steps};
  std::optional<Relaxation> relaxation;
  with_stop_points(run.stop_rule,
                   [&] { relaxation = relax(run.model, limits, keeps_beliefs, run.stop_rule); });
  if (!relaxation) return std::nullopt;
  return Ascent(run, std::move(*relaxation));
}

template <class V>
Ascent<V>::Ascent(Run<V>& run, Relaxation relaxation)
    : run_(run), relaxation_(std::move(relaxation)), energy_(energy_of(run.model, run.result.labels)) {
  if (!run.model.label_costs.empty()) shares_.emplace(run.model, relaxation_, run.stop_rule);
}

template <class V>
void Ascent<V>::pass(bool backwards) {
  if (shares_ && !backwards && bound()) shares_->update(relaxation_, run_.stop_rule);
  if (backwards && !std::exchange(has_swept_, true)) run_.sample_memory();
  highest_ =
      std::max(highest_, pass_relaxation(relaxation_, backwards, run_.stop_rule) - relaxation_.rounding);
}

template <class V>
std::optional<V> Ascent<V>::bound() const {
  constexpr double largest = std::is_integral_v<V> ? 0x1p62 : Relaxation::padding;
  if (!(highest_ > -largest)) return std::nullopt;
  return static_cast<V>(std::min(std::is_integral_v<V> ? std::ceil(highest_) : highest_, largest));
}

template <class V>
bool Ascent<V>::proves_minimum() {
  Summary& summary = run_.summary;
  const std::optional<V> lowest = bound();
  if (!lowest) return false;
  if constexpr (std::is_integral_v<V>) {
    summary.optimal = *lowest >= energy_;
  } else if (const double slack = 2 * relaxation_.rounding + relative_float_gap * std::abs(*lowest);
             energy_ - *lowest <= slack && is_useful(run_, slack)) {
    summary.optimal = true;
    summary.tolerance = slack;
    std::erase(summary.notes, drowned_note);
  }
  return summary.optimal;
}

template <class V>
std::vector<Label> Ascent<V>::decoded() const {
  std::vector<Label> labels = decode(relaxation_, run_.stop_rule);
  run_.model.limit_labels(labels);
  return labels;
}

template <class V>
void Ascent<V>::offer(std::vector<Label> labels) {
  const V energy = energy_of(run_.model, labels);
  if (energy >= energy_) return;
  energy_ = energy;
  run_.result.labels = std::move(labels);
}

template class Ascent<std::int64_t>;
template class Ascent<double>;

}  // namespace mrfcut::detail
