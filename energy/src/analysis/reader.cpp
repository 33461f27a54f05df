#include "analysis/reader.hpp"

#include <fmt/format.h>

#include "mrfcut/graph/detail/capacities.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// The sum of what some terms cost after a change, less what they cost before.
template <class V>
class Rise {
 public:
  void add(V before, V after) {
    if (before == after) return;
    total_.add(after);
    total_.add(before, -1);
  }

  V value() const {
    if (total_.infinite != 0) return total_.infinite > 0 ? infinity<V> : -infinity<V>;
    if (std::is_integral_v<V> && (total_.finite >= infinity<V> || total_.finite <= -infinity<V>))
      throw_sum_overflow();
    return static_cast<V>(total_.finite);
  }

 private:
  Total<V> total_;
};

template <class V>
V label_cost_of(const LabelCostTerm<V>& term, std::span<const Label> labels) {
  const auto is_priced = [&](Label label) { return std::ranges::binary_search(term.labels, label); };
  return std::ranges::any_of(labels, is_priced) ? term.cost : 0;
}

}  // namespace

template <class V>
std::vector<OtherTerm<V>> other_terms(const Model<V>& model) {
  std::vector<OtherTerm<V>> terms;
  const auto add = [&](auto what, std::span<const Site> sites, auto cost) {
    terms.push_back({std::move(what), [&model, sites, cost](std::span<const Label> labels) {
                       if (std::ssize(labels) != model.site_count) model.check_labelling(labels);
                       for (const Site site : sites) require_label(model, site, labels[site]);
                       return cost(labels);
                     }});
  };
  using Labels = std::span<const Label>;
  for (const auto& term : model.cliques)
    add(term.sites, term.sites, [&](Labels labels) { return clique_cost(model, term, labels); });
  for (const auto& term : model.robust_potts) {
    add(RobustPotts(term.sites, as_double(term.slope), as_double(term.cap)), term.sites,
        [&](Labels labels) { return robust_potts_cost(term, labels); });
  }
  for (const auto& term : model.label_costs)
    add(LabelCost(term.labels, as_double(term.cost)), {},
        [&](Labels labels) { return label_cost_of(term, labels); });
  return terms;
}

template <class V>
Reader<V>::Reader(const Model<V>& model) : model_(model), index_(model, /*memory=*/0) {
  for (std::uint32_t pair = 0; pair < index_.pairs.size(); ++pair)
    edges.push_back({index_.pairs[pair].p, index_.pairs[pair].q, 2 * pair});
  neighbours.assign(model.site_count, [&](const auto& add) {
    for (const OrientedEdge& edge : edges) {
      add(edge.p, edge);
      add(edge.q, {edge.q, edge.p, edge.key + 1});
    }
  });
  const std::span<const V> prior = index_.shared_prior();
  if (prior.empty() || model.has_higher_order() || !model.label_counts.empty()) return;
  std::size_t degree = 0;
  for (Site site = 0; site < model.site_count; ++site) degree = std::max(degree, neighbours[site].size());
  const auto [lowest, highest] = std::ranges::minmax(prior);
  const double largest =
      as_double(model.pairwise.front().weights.range().magnitude()) * as_double(std::max(highest, -lowest));
  // In floating point, a huge cost that two labels share would drown the others.
  constexpr double largest_sum = std::is_integral_v<V> ? 0x1p60 : 1e8;
  if (largest * static_cast<double>(degree) > largest_sum) return;
  const std::size_t labels = model.label_count;
  for (std::size_t entry = 0; entry < prior.size(); ++entry)
    priors_.push_back(prior[entry % labels * labels + entry / labels]);
  priors_.insert(priors_.end(), prior.begin(), prior.end());
  arcs_.assign(model.site_count, [&](const auto& add) {
    for (const OrientedEdge& edge : edges) {
      add(edge.p, {edge.q, 0, index_.pairs.weight(edge.key / 2)});
      add(edge.q, {edge.p, static_cast<std::int32_t>(prior.size()), index_.pairs.weight(edge.key / 2)});
    }
  });
}

template <class V>
V Reader<V>::pairwise(const OrientedEdge& edge, Label a, Label b) const {
  const OrientedEdge* const own = edge.key / 2 < edges.size() ? &edges[edge.key / 2] : nullptr;
  if (own == nullptr ||
      SitePair(own->p, own->q) != (edge.key % 2 == 0 ? SitePair(edge.p, edge.q) : SitePair(edge.q, edge.p)))
    throw InvalidInput(fmt::format("the edge ({}, {}) is not from this energy as it stands", edge.p, edge.q));
  require_label(model_, edge.p, a);
  require_label(model_, edge.q, b);
  return cost(edge, a, b);
}

template <class V>
inline void Reader<V>::check(std::span<const Label> labels, Site site, Label label) const {
  if (std::ssize(labels) != model_.site_count) model_.check_labelling(labels);
  require_label(model_, site, label, model_.label_count);
}

template <class V>
V Reader<V>::change(std::span<const Label> labels, Site site, Label label) const {
  check(labels, site, label);
  if (priors_.empty()) return any_change(labels, site, label);
  const Label held = label_of(labels, site);
  const CostArray<V>* const dense = model_.plain_unary();
  const auto [paid, offered] =
      dense == nullptr ? std::pair(model_.unary(site, held), model_.unary(site, label))
                       : dense->visit([&](auto costs) {
                           const auto* row = &costs[static_cast<std::size_t>(site) * model_.label_count];
                           return std::pair(widen_cost<V>(row[held]), widen_cost<V>(row[label]));
                         });
  if (std::max(paid, offered) == infinity<V>) return any_change(labels, site, label);
  V rise = 0;
  for (const Arc& arc : arcs_[site]) {
    const V* const prior = prior_of(arc, labels);
    rise += arc.weight * (prior[label] - prior[held]);
  }
  return add_costs(rise, subtract_costs(offered, paid));
}

template <class V>
void Reader<V>::changes(std::span<const Label> labels, Site site, std::span<V> by_label) const {
  check(labels, site, 0);
  const Label count = model_.label_count;
  if (std::ssize(by_label) != count)
    throw InvalidInput(
        fmt::format("the changes of {} labels do not suit {} entries", count, by_label.size()));
  const Label held = label_of(labels, site);
  V* const rises = by_label.data();
  const CostArray<V>* dense = model_.plain_unary();
  bool is_plain = !priors_.empty();
  if (is_plain && dense != nullptr && !dense->range().has_infinity) {
    dense->visit(
        [&](auto costs) { std::copy_n(&costs[static_cast<std::size_t>(site) * count], count, rises); });
  } else if (is_plain) {
    model_.unary_row(site, rises);
    is_plain = std::ranges::all_of(by_label, [](V cost) { return std::abs(cost) <= largest_cost<V>; });
  }
  if (!is_plain) {
    for (Label label = 0; label < count; ++label) rises[label] = any_change(labels, site, label);
    return;
  }
  const V unary = rises[held];
  for (Label label = 0; label < count; ++label) rises[label] -= unary;
  for (const Arc& arc : arcs_[site]) {
    const V* const prior = prior_of(arc, labels);
    const V weight = arc.weight;
    const V paid = prior[held];
    for (Label label = 0; label < count; ++label) rises[label] += weight * (prior[label] - paid);
  }
}

template <class V>
MRFCUT_NEVER_INLINE V Reader<V>::any_change(std::span<const Label> labels, Site site, Label label) const {
  const Label held = label_of(labels, site);
  if (label >= model_.labels_at(site)) return infinity<V>;
  if (label == held) return 0;
  Rise<V> rise;
  rise.add(model_.unary(site, held), model_.unary(site, label));
  for (const OrientedEdge& edge : neighbours[site]) {
    const Label other = label_of(labels, edge.q);
    rise.add(cost(edge, held, other), cost(edge, label, other));
  }
  if (!model_.has_higher_order()) return rise.value();
  const auto label_with = [&](Label own, Site member) {
    return member == site ? own : label_of(labels, member);
  };
  for (const int index : index_.cliques_at(site)) {
    const CliqueTerm<V>& term = model_.cliques[index];
    const auto cost_with = [&](Label own) {
      return clique_cost(model_, term, [&](std::size_t place) { return label_with(own, term.sites[place]); });
    };
    rise.add(cost_with(held), cost_with(label));
  }
  for (const int index : index_.robust_potts_at(std::array{site})) {
    const auto cost_with = [&](Label own) {
      return robust_potts_cost<V>(model_.robust_potts[index],
                                  [&](Site member) { return label_with(own, member); });
    };
    rise.add(cost_with(held), cost_with(label));
  }
  for (const int index : index_.label_costs_of(std::array{held, label})) {
    const LabelCostTerm<V>& term = model_.label_costs[index];
    if (label_cost_of(term, labels.first(site)) > 0 || label_cost_of(term, labels.subspan(site + 1)) > 0)
      continue;
    rise.add(label_cost_of(term, std::array{held}), label_cost_of(term, std::array{label}));
  }
  return rise.value();
}

template <class V>
const Reader<V>& LazyReader<V>::make() {
  const std::lock_guard lock(making_);
  // A thread that waited for others here could be handed a task of the caller's that reads too.
  if (!reader_) without_threads([&] { reader_ = std::make_unique<const Reader<V>>(model_); });
  ready_.store(reader_.get(), std::memory_order_release);
  return *reader_;
}

template std::vector<OtherTerm<std::int64_t>> other_terms(const Model<std::int64_t>&);
template std::vector<OtherTerm<double>> other_terms(const Model<double>&);
template class Reader<std::int64_t>;
template class Reader<double>;
template class LazyReader<std::int64_t>;
template class LazyReader<double>;

}  // namespace mrfcut::detail
