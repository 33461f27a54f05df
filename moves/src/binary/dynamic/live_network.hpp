#pragma once

#include <memory>

#include "binary/dynamic/binary_terms.hpp"

namespace mrfcut::detail::live {

/// The network of a binary energy, which keeps its flow while the energy changes.
template <class V>
class LiveNetwork {
 public:
  virtual ~LiveNetwork() = default;

  /// Whether the storage can hold the pairwise terms of this model, and an edge of these capacities.
  virtual bool holds(const Model<V>& /*model*/) const { return true; }
  virtual bool holds(const EdgeCapacities<V>& /*capacities*/) const { return true; }

  virtual void update(const BinaryTerms<V>& terms, const Changes& changes, StopPoints stop) = 0;
  /// Returns the sites that changed sides. All start on the sink's.
  virtual std::vector<Site> solve(RunControl& run) = 0;
};

/// Brings `side` up to date after a solve, and lists the nodes that changed sides. After an early stop, the
/// cut is no longer the engine's own, so that engine must not be used again.
void take_cut(Engine& engine, const AnyView& network, bool stopped, NodeSet& side,
              std::vector<Node>& flipped);

/// Whether the model is a grid with integer Potts weights that fit in 32 bits.
bool suits_potts_grid(const Model<std::int64_t>& model);

/// Null for any other energy, and if an edit has joined sites that the grid does not.
std::unique_ptr<LiveNetwork<std::int64_t>> make_potts_grid(const BinaryTerms<std::int64_t>& terms);

}  // namespace mrfcut::detail::live
