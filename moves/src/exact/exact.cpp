// The choice between the exact methods for many labels.
#include "exact/exact.hpp"

#include <fmt/core.h>

#include "exact/jump.hpp"
#include "exact/layered.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// Up to here a layered graph takes seconds at most, which an exact answer is worth.
constexpr double most_grid_edges = 16e6;
constexpr double most_general_edges = 2e6;
/// A budget below this does not change the choice, and so the labels, on a small energy.
constexpr std::size_t small_graph_bytes = std::size_t{64} << 20;
/// A prior that depends on its sites is checked entry by entry.
constexpr double most_calls_of_a_prior = 1 << 26;

/// Rules out the usual energies at once.
template <class V>
bool is_worth_a_look(const Model<V>& model) {
  const auto widest = static_cast<V>(model.label_count - 1);
  const double entries = static_cast<double>(model.edge_slots()) * model.label_count * model.label_count;
  const auto may_be_convex = [&](const PairwiseTerm<V>& term) {
    if (term.kind == PriorKind::linear) return term.cap == widest;
    if (term.kind == PriorKind::quadratic) return term.cap == widest * widest;
    return term.kind == PriorKind::table || entries <= most_calls_of_a_prior;
  };
  return model.label_count > 2 && !model.has_higher_order() &&
         std::ranges::all_of(model.pairwise, may_be_convex);
}

template <class V>
StrategyPointer<V> choose(const Model<V>& model, const Options& options) {
  // The run's own clock started earlier, so it stops at once if this one has cut the analysis short.
  const StopRule clock(options.limits.seconds, options.limits.cancel);
  ConvexPairs<V> pairs = convex_pairs(model, clock);
  if (options.moves != Moves::layered) {
    std::optional<ConvexUnaries> unaries = convex_unaries(model, clock);
    if (unaries || options.moves == Moves::jump) return make_jump(std::move(pairs), std::move(unaries));
  }
  const bool automatic = options.moves == Moves::automatic;
  const LayeredPlan plan =
      plan_layers(model, pairs, std::max(options.resources.memory, automatic ? small_graph_bytes : 0));
  if (automatic && plan.edges > (plan.is_grid ? most_grid_edges : most_general_edges)) return nullptr;
  return make_layered(std::move(pairs), plan);
}

}  // namespace

template <class V>
StrategyPointer<V> make_exact(const Model<V>& model, const Options& options) {
  const bool chosen = options.moves == Moves::layered || options.moves == Moves::jump;
  if (!chosen && (options.moves != Moves::automatic || !is_worth_a_look(model))) return nullptr;
  try {
    return choose(model, options);
  } catch (const Unsupported& reason) {
    if (chosen) {
      throw Unsupported(
          fmt::format("the moves '{}' cannot take this energy: {}", name(options.moves), reason.what()));
    }
  } catch (const TooLarge&) {
    if (chosen) throw;
  } catch (const Overflow&) {
    if (chosen) throw;
  }
  return nullptr;
}

template StrategyPointer<std::int64_t> make_exact(const Model<std::int64_t>&, const Options&);
template StrategyPointer<double> make_exact(const Model<double>&, const Options&);

}  // namespace mrfcut::detail
