// Users write 1e9 or 1e20 for "forbidden". In floating point, a sum with such a cost loses the small ones.
//
// Given any labelling, most huge costs can be shown to be needless. Its slack is what it pays above the
// lowest cost of each term. An entry that lies more than the slack above its term's lowest cost is in no
// minimum, so it may as well be infinite. Infinity is a value of its own, and drowns nothing.
#pragma once

#include <optional>
#include <span>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The largest magnitudes among finite costs. A joint cost is that of a term on several sites.
struct CostSizes {
  double unary = 0;
  double joint = 0;
  double agreeing = 0;      ///< Of the joint costs, without those that two sites pay for different labels.
  double reward = 0;        ///< Of the negative costs.
  double joint_reward = 0;  ///< Of the negative joint costs.
  bool has_infinite_joint = false;
  double joint_terms = 0;  ///< How many there are.
  bool covers_functions = false;
};

/// Arrays know their ranges. Costs that come from a function count only if it `calls_functions`, for every
/// cost.
template <class V>
MRFCUT_EXPORT CostSizes cost_sizes(const Model<V>& model, bool calls_functions, StopPoints stop);

/// Takes in the edits of single sites and pairs.
template <class V>
MRFCUT_EXPORT void include_edits(CostSizes& sizes, const Model<V>& model, const Edits& edits);

struct Slack {
  double total = 0;
  double magnitude = 0;  ///< The sum of the sizes of the costs that the labelling pays.
  /// The scale of the small costs: a small step between two costs of a term, times the number of terms.
  double fine_scale = infinity<double>;
};

/// The labelling must have a finite energy.
Slack slack_of(const Model<double>& model, std::span<const Label> labels, StopPoints stop);

/// A model with the same minimisers, given a labelling with this slack. Needless costs are infinite, and
/// terms with only huge costs are shifted to start at 0. It refers to `model`, and its tables keep within
/// `memory`.
Model<double> without_huge_costs(const Model<double>& model, double slack, std::size_t memory,
                                 StopPoints stop);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
