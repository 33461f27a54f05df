#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "mrfcut/energy/terms.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {
namespace detail {
struct ModelAccess;
template <class V>
class LazyReader;
}  // namespace detail

/// Names a `Unary` or `Pairwise` term of an energy, so that a `Minimizer` can replace it.
enum class UnaryId : int {};
enum class PairwiseId : int {};

/// The share of one term in the energy of a labelling. Cliques, and other small terms, are summed by kind.
template <class Value>
struct TermEnergy {
  std::string name;
  Value energy;
};

/// Two sites that some term on two sites joins, seen from p.
struct OrientedEdge {
  Site p;
  Site q;
  std::uint32_t key;  ///< Twice its place in Energy::edges(), and 1 more if it is reversed.
};

/// A term on three sites or more, or on the labels in use. A Stencil is a term for each placing.
template <class Value>
struct OtherTerm {
  std::variant<std::vector<Site>, RobustPotts, LabelCost> what;  ///< Of a table or a function, its sites.
  std::function<Value(std::span<const Label> labelling)> cost;   ///< Valid while the energy is unchanged.
};

/// A sum of terms over the labels of sites. Each term is checked as it is added, and one that is refused
/// leaves the energy unchanged. Copies share their arrays.
template <Cost T>
class Energy {
 public:
  Energy(Grid grid, Label labels);
  Energy(Sites sites, Label labels);
  /// Site p takes the labels below label_counts[p]. Unary arrays and priors span the largest count.
  Energy(Sites sites, std::vector<Label> label_counts);
  Energy(Grid grid, const LabelGrid& labels);
  Energy(Sites sites, const LabelGrid& labels);

  Energy(const Energy& other);
  Energy(Energy&& other) noexcept;
  Energy& operator=(Energy other) noexcept;
  ~Energy();

  UnaryId add(const Unary& term);
  UnaryId add(const SparseUnary& term);
  PairwiseId add(const Pairwise& term);
  void add(const Clique& term);
  void add(const CliqueFunction& term);
  void add(const Stencil& term);
  void add(const RobustPotts& term);
  void add(const LabelCost& term);

  /// Forbids every other label at this site.
  void fix(Site site, Label label);
  void forbid(Site site, Label label);

  Site site_count() const;
  /// The largest count of any site.
  Label label_count() const;
  Label label_count(Site site) const;
  /// Empty for a general graph.
  const std::optional<Grid>& grid() const;

  /// The energy of a labelling: infinity<Sum<T>> if it is forbidden.
  Sum<T> evaluate(std::span<const Label> labels) const;
  std::vector<TermEnergy<Sum<T>>> evaluate_terms(std::span<const Label> labels) const;
  template <detail::EigenArray Array>
  Sum<T> evaluate(const Array& labels) const {
    return evaluate(to_labels(labels));
  }
  template <detail::EigenArray Array>
  std::vector<TermEnergy<Sum<T>>> evaluate_terms(const Array& labels) const {
    return evaluate_terms(to_labels(labels));
  }

  // Reading the costs. Any number of threads may do so at once. The first call that needs the edges indexes
  // them, and the spans and their edges stay valid until a term is added.

  /// All that the label costs at the site alone: infinity where it is forbidden.
  Sum<T> unary(Site site, Label label) const;
  /// Each two sites that terms join, once.
  std::span<const OrientedEdge> edges() const;
  /// The edges at a site, each with the site as its p.
  std::span<const OrientedEdge> neighbours(Site site) const;
  /// The sum of all terms on these two sites alone, for label a at p and b at q.
  Sum<T> pairwise(const OrientedEdge& edge, Label a, Label b) const;
  /// The same after a search among the neighbours of p. It is 0 if no term joins them.
  Sum<T> pairwise(Site p, Site q, Label a, Label b) const;
  std::vector<OtherTerm<Sum<T>>> other_terms() const;

  /// By how much the energy rises if one site takes another label. It is infinity if that violates more
  /// constraints, and minus infinity if fewer. It reads only the terms at the site, but label costs need a
  /// pass over the labelling.
  Sum<T> change(std::span<const Label> labels, Site site, Label label) const;
  /// The same for each of label_count() labels, in less time.
  void changes(std::span<const Label> labels, Site site, std::span<Sum<T>> by_label) const;

 private:
  friend struct detail::ModelAccess;
  explicit Energy(detail::Model<Sum<T>> model);
  /// For a change to the terms on several sites.
  detail::Model<Sum<T>>& rewired_model();

  std::unique_ptr<detail::Model<Sum<T>>> model_;
  std::unique_ptr<detail::LazyReader<Sum<T>>> reader_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
