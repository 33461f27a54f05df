// Label 1 is the source's side.
#include "binary/by_compact_cut.hpp"

#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/solvers/detail/compact_cut.hpp"

namespace mrfcut::detail {
namespace {

template <class V>
PairTable<V> prior_of(const Model<V>& model) {
  const auto prior = [&](Label a, Label b) { return model.pairwise.front().prior(0, 0, a, b); };
  return {prior(0, 0), prior(0, 1), prior(1, 0), prior(1, 1)};
}

template <class V>
class OneCut {
 public:
  explicit OneCut(Run<V>& run)
      : run_(run),
        model_(run.model),
        edges_(*model_.graph_edges),
        weights_(model_.pairwise.front().weights),
        form_(normal_form(prior_of(model_))),
        cut_(
            model_.site_count, edges_.size(),
            [&](std::size_t first, std::span<SitePair> ends) {
              std::copy_n(&edges_[first], ends.size(), ends.begin());
            },
            run.stop_rule) {}

  /// Returns false if its sums would leave 64 bits.
  bool solve() {
    const double heaviest = as_double(weights_.range().highest);
    const double degree = cut_.largest_degree();
    const double arcs =
        degree * heaviest * (as_double(form_.remainder.first) + as_double(form_.remainder.second));
    const std::array<V, 2> shifts{form_.on_first[0] - form_.on_first[1],
                                  form_.on_second[0] - form_.on_second[1]};
    const double range = 2 * arcs + 2;
    if (!holds_range<V>(4 * (range + degree * heaviest *
                                         (std::abs(as_double(shifts[0])) + std::abs(as_double(shifts[1]))))))
      return false;
    // An excess beyond all arcs of its node only decides that node.
    limit_ = static_cast<V>(std::is_integral_v<V> || arcs == 0 ? arcs + 1 + arcs * 1e-12 : 2 * arcs);
    if (shifts[0] != 0 || shifts[1] != 0) {
      shifts_.resize(model_.site_count);
      model_.for_each_edge([&](std::size_t edge, Site p, Site q) {
        shifts_[p] += weights_.of_edge(edge) * shifts[0];
        shifts_[q] += weights_.of_edge(edge) * shifts[1];
      });
    }
    if constexpr (std::is_integral_v<V>) {
      holds_range<std::int32_t>(range) ? solve_in<std::int32_t>() : solve_in<std::int64_t>();
    } else {
      solve_in<double>();
      constexpr double roundings_of_an_arc = 16;
      double all_weights = 0;
      for (std::size_t edge = 0; edge < edges_.size(); ++edge) all_weights += weights_.of_edge(edge);
      run_.summary.tolerance =
          roundings_of_an_arc * DBL_EPSILON * all_weights *
          (form_.remainder.first + form_.remainder.second + std::abs(shifts[0]) + std::abs(shifts[1]));
    }
    return true;
  }

 private:
  template <class C>
  void solve_in() {
    const auto read_capacities = [&](std::size_t first, std::span<std::array<C, 2>> out) {
      weights_.visit([&, forward = form_.remainder.first, backward = form_.remainder.second](auto weights) {
        const std::size_t mask = weights.size() == 1 ? 0 : ~std::size_t{0};
        for (auto& both : out) {
          const auto weight = static_cast<V>(weights[first++ & mask]);
          both = {static_cast<C>(weight * forward), static_cast<C>(weight * backward)};
        }
      });
    };
    const std::vector<std::uint8_t> side = cut_.solve<C>(
        {[&](std::size_t first, std::span<C> out) { read_excesses(static_cast<Site>(first), out); },
         read_capacities},
        run_.monitor);
    run_.result.labels.assign(side.begin(), side.end());
    model_.limit_labels(run_.result.labels);
    run_.count_cuts(cut_.solver);
    run_.summary.storage = cut_.storage;
  }

  template <class C>
  void read_excesses(Site site, std::span<C> out) const {
    const auto excess = [&](V zero, V one) {
      if (zero == infinity<V> || one == infinity<V>)
        return static_cast<C>(zero == one ? 0 : zero > one ? limit_ : -limit_);
      return static_cast<C>(std::clamp(
          add_costs(subtract_costs(zero, one), shifts_.empty() ? V{0} : shifts_[site]), -limit_, limit_));
    };
    if (const CostArray<V>* plain = model_.plain_unary()) {
      return plain->visit([&](auto costs) {
        for (auto next = out.begin(); next != out.end(); ++site)
          *next++ = excess(widen_cost<V>(costs[2 * std::size_t(site)]),
                           widen_cost<V>(costs[2 * std::size_t(site) + 1]));
      });
    }
    for (auto next = out.begin(); next != out.end(); ++site)
      *next++ = excess(model_.unary(site, 0), model_.unary(site, 1));
  }

  Run<V>& run_;
  const Model<V>& model_;
  const std::vector<SitePair>& edges_;
  const CostArray<V>& weights_;
  NormalForm<V> form_;
  CompactCut cut_;
  V limit_ = 0;
  std::vector<V> shifts_;  // What the edges add to each excess, if they add anything.
};

template <class V>
class ByCompactCut final : public Method<V> {
 public:
  bool run(Run<V>& run) override {
    if (!run.begin_round()) return false;
    const ScopedTimer timer(run.summary.flow_seconds);
    if (!OneCut<V>(run).solve()) {
      --run.summary.rounds;
      return false;
    }
    run.summary.moves = name_of_one_cut(run.options.moves);
    run.summary.moves_tried = 1;
    run.summary.optimal = !run.monitor.stopped();
    run.exposure = Exposure::agreeing_costs;
    run.report_labels(1);
    return true;
  }
};

}  // namespace

template <class V>
bool suits_compact_cut(const Model<V>& model) {
  if (model.label_count != 2 || model.grid || model.pairwise.size() != 1 || model.has_higher_order() ||
      model.has_prior_of_sites() || !model.single_edges.empty() || !model.edited_pairs.empty())
    return false;
  const PairwiseTerm<V>& term = model.pairwise.front();
  return model.site_count < 1 << 30 && model.edge_slots() < 1 << 30 && term.weights.range().lowest >= 0 &&
         !term.weights.range().has_infinity && !term.table.range().has_infinity &&
         shortfall(prior_of(model)) == 0;
}

template <class V>
MethodPointer<V> make_compact_cut() {
  return std::make_unique<ByCompactCut<V>>();
}

template bool suits_compact_cut(const Model<std::int64_t>&);
template bool suits_compact_cut(const Model<double>&);
template MethodPointer<std::int64_t> make_compact_cut();
template MethodPointer<double> make_compact_cut();

}  // namespace mrfcut::detail
