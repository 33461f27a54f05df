// All that reads the user's costs, a part of a block at a time.
#pragma once

#include <memory>

#include "block_labels.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "scale.hpp"

namespace mrfcut::detail::regions {

/// A sum of costs: `whole` for integers, else `real`.
struct CostSum {
  Int128 whole = 0;
  long double real = 0;
  bool is_infinite = false;

  void operator+=(const CostSum& other) {
    *this = {whole + other.whole, real + other.real, is_infinite || other.is_infinite};
  }
};

struct Evaluation {
  std::vector<CostSum> terms;  ///< The unary one, and then the pairwise ones.
  /// For floating-point costs: by how much the terms exceed their lowest costs, which bounds any gain.
  double slack = 0;
  double unary_spread = 0;  ///< The same for the dearest finite label of each site.
  /// Of the terms that add to the slack: how many more add a small cost than do not.
  std::int64_t lead_of_small_costs = 0;

  void add_slack(double cost, double small) {
    slack += cost;
    lead_of_small_costs += cost == 0 ? 0 : cost < small ? 1 : -1;
  }
  void operator+=(const Evaluation& other);
  void carry(auto& parcel) { parcel(terms, slack, unary_spread, lead_of_small_costs); }
};

struct WeightBounds {
  double highest = 0;  ///< Of the finite ones.
  bool has_infinity = false;
};

/// Takes the network of a move, a row at a time. The deficits' side takes the new label.
class NetworkRows {
 public:
  static constexpr int excesses = -1;

  virtual ~NetworkRows() = default;
  /// Adds to the residuals of one direction, or to the excesses, from this site on.
  virtual void add(int direction, const Point& first, std::span<const std::int64_t> values) = 0;
};

class Terms {
 public:
  /// Checks the priors. With two labels, it throws Unsupported for one that is not submodular.
  static std::unique_ptr<Terms> of(const StreamedEnergy& energy, const Lattice& lattice, bool is_integer);
  virtual ~Terms() = default;

  /// Text that differs if the priors do.
  virtual std::string describe() const = 0;
  /// What one thread holds of the costs at once.
  virtual double bytes_for_reading(const Point& sides) const = 0;

  /// Checks the weights of the edges that start in a box. One for each term.
  virtual std::vector<WeightBounds> survey(const Cuboid& box) const = 0;
  virtual PairBounds pair_bounds(const std::vector<WeightBounds>& weights) const = 0;

  virtual void choose_cheapest(const BlockLabels& labels) const = 0;
  /// The expansion of `alpha` within a block, with the arcs that leave it. Returns how many terms it had to
  /// truncate.
  virtual std::int64_t write_move(const BlockLabels& labels, Label alpha, const Scale& scale,
                                  NetworkRows& network) const = 0;
  /// Of the block's sites, and of the edges that start there.
  virtual Evaluation evaluate(const BlockLabels& labels, const Scale& scale) const = 0;
};

}  // namespace mrfcut::detail::regions
