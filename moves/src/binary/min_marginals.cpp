// Min-marginals by dynamic cuts (Kohli and Torr 2006): pin a site to the label that it lacks in the minimum,
// and resume. Freeing it again shares a run with the next site's pin.
#include "mrfcut/moves/min_marginals.hpp"

#include <fmt/format.h>

#include <numeric>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/moves/minimizer.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/errors.hpp"
#include "run/rounding.hpp"

namespace mrfcut {
namespace {

template <Cost T>
Sum<T> proved_minimum(Minimizer<T>& minimizer, const detail::StopRule& stop_rule) {
  const Result<Sum<T>>& result = minimizer.run();
  if (stop_rule.cancelled()) throw Error("the min-marginals were cancelled");
  if (stop_rule.must_stop()) throw Error("the time limit ended the min-marginals");
  if (!result.summary.optimal && result.summary.stop != Stop::infeasible) {
    if (std::ranges::count(result.summary.notes, detail::drowned_note) > 0) {
      throw Unsupported(
          "huge costs drown the min-marginals in rounding: write infinity for what is forbidden");
    }
    throw Unsupported("min-marginals need a submodular energy, whose minimum one cut proves");
  }
  return result.energy;
}

}  // namespace

template <Cost T>
std::vector<std::array<Sum<T>, 2>> min_marginals(const Energy<T>& energy, std::span<const Site> sites,
                                                 const Options& options) {
  if (energy.label_count() != 2) {
    throw Unsupported(fmt::format("min-marginals need two labels, not {}", energy.label_count()));
  }
  const auto& model = detail::ModelAccess::of(energy);
  for (const Site site : sites) model.check_site(site);

  const detail::StopRule stop_rule(options.limits.seconds, options.limits.cancel);
  Minimizer<T> minimizer(energy, options);
  const Sum<T> minimum = proved_minimum(minimizer, stop_rule);
  const std::vector<Label> best(minimizer.labels().begin(), minimizer.labels().end());
  std::vector<std::array<Sum<T>, 2>> marginals;
  for (const Site site : sites) {
    const Label other = 1 - best[site];
    marginals.push_back({minimum, minimum});
    if (minimum == infinity<Sum<T>> || model.unary(site, other) == infinity<Sum<T>>) {
      marginals.back()[other] = infinity<Sum<T>>;
      continue;
    }
    minimizer.fix(site, other);
    marginals.back()[other] = proved_minimum(minimizer, stop_rule);
    minimizer.release(site);
  }
  return marginals;
}

template <Cost T>
std::vector<std::array<Sum<T>, 2>> min_marginals(const Energy<T>& energy, const Options& options) {
  std::vector<Site> sites(energy.site_count());
  std::iota(sites.begin(), sites.end(), 0);
  return min_marginals(energy, sites, options);
}

#define MRFCUT_INSTANTIATE(T)                                                                        \
  template std::vector<std::array<Sum<T>, 2>> min_marginals(const Energy<T>&, const Options&);       \
  template std::vector<std::array<Sum<T>, 2>> min_marginals(const Energy<T>&, std::span<const Site>, \
                                                            const Options&);
MRFCUT_INSTANTIATE(std::int32_t)
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(float)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut
