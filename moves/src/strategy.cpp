// Which strategy suits an energy. Each maker returns null for an energy that it does not take.
#include "strategy.hpp"

#include "exact/exact.hpp"
#include "general/general.hpp"
#include "grid/grid_expansion.hpp"
#include "grid_cut.hpp"
#include "live_cut/live_cut.hpp"

namespace mrfcut::detail {

template <class V>
StrategyPointer<V> choose_strategy(const Model<V>& model, const Options& options, bool live) {
  const bool resumes = live && options.resources.reuse;
  if (auto strategy = resumes ? make_live_cut(model, options) : make_grid_cut(model, options))
    return strategy;
  if (auto strategy = make_exact(model, options)) return strategy;
  if (auto strategy = make_grid_expansion(model, options)) return strategy;
  return make_general_moves<V>(options);
}

template StrategyPointer<std::int64_t> choose_strategy(const Model<std::int64_t>&, const Options&, bool);
template StrategyPointer<double> choose_strategy(const Model<double>&, const Options&, bool);

}  // namespace mrfcut::detail
