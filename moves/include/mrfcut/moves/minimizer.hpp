#pragma once

#include <memory>
#include <span>
#include <vector>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {
namespace detail {
template <Cost T>
struct LiveModel;
}

/// Names a term that was added to a Minimizer, and is no `Unary` or `Pairwise` one.
enum class TermId : int {};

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

  // Single moves. Each is a run, from the labels of the last one, the start in the options or each site's
  // cheapest, and changes labels only if that lowers the energy. It uses QPBO where it must, unless the
  // options say otherwise. The first move after run() or an edit takes a pass over all sites.

  /// Any sites may take this label.
  const Result<Sum<T>>& expand(Label label);
  /// Any sites with one of these labels may take the other.
  const Result<Sum<T>>& swap(Label alpha, Label beta);
  /// Any of these sites may take its offer. The time follows their number.
  const Result<Sum<T>>& fuse(std::span<const Site> sites, std::span<const Label> offers);

  /// The limits of later runs. A minimizer that was cancelled needs a new token to go on.
  void set_limits(Options::Limits limits);

  /// With all edits so far.
  const Energy<T>& energy() const;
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

  // The same edits in bulk: all of them, or after an error none. Costs span label_count() labels for each
  // site.
  void set_unary(std::span<const Site> sites, const Costs& costs);
  void set_pairwise(std::span<const SitePair> pairs, const Costs& tables);
  void fix(std::span<const Site> sites, std::span<const Label> labels);
  void release(std::span<const Site> sites);

  // After a term is added or removed, the next run keeps the labels but no flow. A new term also adds to the
  // costs that were set.
  UnaryId add(const Unary& term);
  UnaryId add(const SparseUnary& term);
  PairwiseId add(const Pairwise& term);
  TermId add(const Clique& term);
  TermId add(const CliqueFunction& term);
  TermId add(const Stencil& term);
  TermId add(const RobustPotts& term);
  TermId add(const LabelCost& term);
  /// Like replace(), these undo every set_unary(), or every set_pairwise().
  void remove(UnaryId id);
  void remove(PairwiseId id);
  /// For a table on two sites, this undoes their set_pairwise().
  void remove(TermId id);

 private:
  std::unique_ptr<detail::LiveModel<T>> live_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
