#include "mrfcut/moves/qpbo.hpp"

#include <fmt/format.h>

#include "binary/two_labels.hpp"
#include "mrfcut/support/errors.hpp"
#include "run/driver.hpp"

namespace mrfcut {
namespace detail {
namespace {

template <class V>
class QpboMethod final : public Method<V> {
 public:
  QpboMethod(QpboSteps steps, std::vector<std::optional<Label>>& decided)
      : steps_(steps), decided_(decided) {}

  bool run(Run<V>& run) override {
    const TermIndex<V>& terms = run.index();
    run.result.labels.resize(run.model.site_count);
    BinaryAnswer answer =
        qpbo_two_labels(run, terms, std::move(run.result.labels),
                        {steps_.probe ? infinity<Node> : 0, steps_.improve, run.options.seed});
    run.result.labels = std::move(answer.labels);
    run.summary.moves = "qpbo";
    run.summary.optimal = answer.proved;
    decided_ = std::move(answer.decided);
    return true;
  }

 private:
  QpboSteps steps_;
  std::vector<std::optional<Label>>& decided_;
};

}  // namespace
}  // namespace detail

template <Cost T>
QpboResult<Sum<T>> qpbo(const Energy<T>& energy, QpboSteps steps, const Options& options) {
  if (energy.label_count() > 2) {
    throw Unsupported(fmt::format("QPBO takes two labels, not {}: use minimize()", energy.label_count()));
  }
  std::vector<std::optional<Label>> decided;
  detail::Driver<Sum<T>> driver(detail::ModelAccess::of(energy), options, /*live=*/false);
  detail::Plan<Sum<T>> plan;
  plan.steps.push_back(
      {"qpbo", [&](auto&) { return std::make_unique<detail::QpboMethod<Sum<T>>>(steps, decided); }});
  driver.run(std::move(plan));
  decided.resize(energy.site_count());
  // Rounding may have spoilt what the cut decided, so only a proved minimum is left to go by.
  for (Site site = 0; driver.met_huge_costs && site < energy.site_count(); ++site)
    decided[site] = driver.result.summary.optimal ? std::optional(driver.result.labels[site]) : std::nullopt;
  return {std::move(driver.result), std::move(decided)};
}

template QpboResult<std::int64_t> qpbo(const Energy<std::int32_t>&, QpboSteps, const Options&);
template QpboResult<std::int64_t> qpbo(const Energy<std::int64_t>&, QpboSteps, const Options&);
template QpboResult<double> qpbo(const Energy<float>&, QpboSteps, const Options&);
template QpboResult<double> qpbo(const Energy<double>&, QpboSteps, const Options&);

}  // namespace mrfcut
