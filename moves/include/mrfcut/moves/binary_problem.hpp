#pragma once

#include <memory>
#include <span>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {
namespace detail {
template <class V>
class BinaryTables;
}

template <class Value>
struct BinarySolution {
  std::span<const Site> ones;  ///< The sites with label 1, in order. Valid until the next solve().
  Value energy = 0;
  /// The energy less that of all zeros. It is below 0, or else there are no `ones`.
  Value change = 0;
  bool optimal = false;  ///< Proved, but for the rounding of floating-point costs.
};

/// An energy of two labels that is filled, solved and cleared many times: the way to write a move, in which
/// label 0 keeps what a site has and label 1 takes an offer. Once it has grown to its work, it allocates
/// nothing. Give each thread its own.
///
/// Costs add up, and any may be negative or infinity<T>. NaN, or a site or an edge that does not exist,
/// throws InvalidInput and changes nothing.
template <Cost T>
class BinaryProblem {
 public:
  /// The limits in `options` hold for each solve().
  explicit BinaryProblem(const Grid& grid, FlowOptions options = {.threads = 1});
  explicit BinaryProblem(const Sites& sites, FlowOptions options = {.threads = 1});
  BinaryProblem(BinaryProblem&& other) noexcept;
  BinaryProblem& operator=(BinaryProblem&& other) noexcept;
  ~BinaryProblem();

  /// Sets every cost to 0.
  void clear();

  void add_unary(Site site, T zero, T one);
  /// `e01` is for label 0 at p and 1 at q. An edge must join them, in either direction.
  void add_pair(Site p, Site q, T e00, T e01, T e10, T e11);

  /// Two costs for each site.
  void add_unaries(std::span<const T> costs);
  /// Four costs for each edge, in the order of add_pair(). The entries of edges that leave a grid are
  /// ignored.
  void add_pairs(std::span<const T> tables);

  /// One exact cut if e00 + e11 <= e01 + e10 for every pair; of several minima, it gives the one with the
  /// fewest ones. Otherwise `automatic` stands for QPBO, which leaves at 0 the sites that it cannot decide.
  BinarySolution<Sum<T>> solve(NonSubmodular non_submodular = NonSubmodular::automatic);

 private:
  std::unique_ptr<detail::BinaryTables<Sum<T>>> tables_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
