#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mrfcut/energy/terms.hpp"

namespace mrfcut {
namespace detail {
struct ModelAccess;
}

/// Names a `Unary` or `Pairwise` term of an energy, so that a `Minimizer` can replace it.
enum class UnaryId : int {};
enum class PairwiseId : int {};

/// The share of one term in the energy of a labelling. Cliques, and other small terms, are summed by kind.
template <class Value>
struct TermEnergy {
  std::string name;
  Value energy;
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

  Energy(const Energy& other);
  Energy(Energy&& other) noexcept;
  Energy& operator=(Energy other) noexcept;
  ~Energy();

  UnaryId add(const Unary& term);
  UnaryId add(const SparseUnary& term);
  PairwiseId add(const Pairwise& term);
  void add(const Clique& term);
  void add(const RobustPotts& term);
  void add(const LabelCost& term);

  /// Forbids every other label at this site.
  void fix(Site site, Label label);
  void forbid(Site site, Label label);

  Site site_count() const;
  /// The largest count of any site.
  Label label_count() const;
  /// Empty for a general graph.
  const std::optional<Grid>& grid() const;

  /// The energy of a labelling: infinity<Sum<T>> if it is forbidden.
  Sum<T> evaluate(std::span<const Label> labels) const;
  std::vector<TermEnergy<Sum<T>>> evaluate_terms(std::span<const Label> labels) const;

 private:
  friend struct detail::ModelAccess;
  std::unique_ptr<detail::Model<Sum<T>>> model_;
};

}  // namespace mrfcut
