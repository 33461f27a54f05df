#pragma once

#include <memory>
#include <span>
#include <vector>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"

namespace mrfcut {
namespace detail {
template <class V>
struct LiveModel;
}

/// Minimises an energy that changes. It keeps its labels, flows and search trees, and tracks the edits, so a
/// run costs about what has changed. It works on its own copy of the energy.
template <Cost T>
class Minimizer {
 public:
  explicit Minimizer(const Energy<T>& energy, Options options = {});
  Minimizer(Minimizer&& other) noexcept;
  Minimizer& operator=(Minimizer&& other) noexcept;
  ~Minimizer();

  /// The result stays valid until the next run. After edits, its `terms` may be empty, since they take a pass
  /// over all sites: see evaluate_terms().
  const Result<Sum<T>>& run();

  /// The limits of later runs. A minimizer that was cancelled needs a new token to go on.
  void set_limits(Options::Limits limits);

  /// The labels of the last run.
  std::span<const Label> labels() const;
  /// The sites whose labels the last run changed, in order. The first run lists none.
  std::span<const Site> changed() const;
  /// The edited energy of the last run's labels, by term.
  std::vector<TermEnergy<Sum<T>>> evaluate_terms() const;

  /// One cost for each label, in place of what the unary terms give this site.
  void set_unary(Site site, const Costs& costs);
  /// A table in place of what the pairwise terms and single edges give these two sites.
  void set_pairwise(const Edge& edge);
  /// Replaces a whole term. This also undoes every set_unary(), or every set_pairwise().
  void replace(UnaryId id, const Unary& term);
  void replace(PairwiseId id, const Pairwise& term);

  void fix(Site site, Label label);
  /// Undoes fix(), whether it was called here or on the energy.
  void release(Site site);

 private:
  std::unique_ptr<detail::LiveModel<Sum<T>>> live_;
};

}  // namespace mrfcut
