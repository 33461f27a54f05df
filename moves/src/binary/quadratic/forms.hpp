// Between a QuadraticEnergy and the forms that the steps of QPBO work on.
#pragma once

#include "binary/contraction.hpp"
#include "mrfcut/moves/quadratic.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

template <class V>
void check(const QuadraticEnergy<V>& energy);
void check_label_count(std::size_t labels, std::size_t sites);
void check_order(std::span<const Site> order, std::size_t sites);

template <class V>
BinaryEnergy<V> to_binary(const QuadraticEnergy<V>& energy);
template <class V>
QuadraticEnergy<V> to_quadratic(BinaryEnergy<V> energy);

/// The energy of the undecided sites, given the labels of the others.
template <class V>
struct UndecidedPart {
  /// A variable is 0 where its site has its label in `zeros`, or else label 0.
  UndecidedPart(const QuadraticEnergy<V>& whole, const PartialLabels& labels,
                std::span<const std::int8_t> zeros = {});

  std::vector<Site> sites;    ///< By variable.
  std::vector<Image> images;  ///< By site.
  BinaryEnergy<V> energy;
};

/// A run with no limits, whose summary nobody reads.
struct PlainRun {
  Options options;
  Summary summary;
  RunControl control{options, summary};
};

}  // namespace mrfcut::detail
