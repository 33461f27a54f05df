#pragma once

#include <memory>

#include "binary_terms.hpp"

namespace mrfcut::detail::live {

/// The network of a binary energy, which keeps its flow while the energy changes.
template <class V>
class LiveNetwork {
 public:
  virtual ~LiveNetwork() = default;

  /// Whether the storage can hold the pairwise terms of this model, and an edge of these capacities.
  virtual bool holds(const Model<V>& /*model*/) const { return true; }
  virtual bool holds(const EdgeCapacities<V>& /*capacities*/) const { return true; }

  virtual void update(const BinaryTerms<V>& terms, const Changes& changes) = 0;
  /// Returns the sites that changed sides. All start on the sink's.
  virtual std::vector<Site> solve(RunControl& run) = 0;
};

/// For a grid with integer Potts weights, in 16 or 32 bits. Null for any other energy.
std::unique_ptr<LiveNetwork<std::int64_t>> make_potts_grid(const BinaryTerms<std::int64_t>& terms);

}  // namespace mrfcut::detail::live
