// Checking the user's terms, and turning them into the model's.
#include <fmt/format.h>

#include <array>
#include <numeric>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

// Up to here, a function of two labels is called once for each pair, and kept as a table.
constexpr Label most_tabulated_labels = 1024;

void check_size(std::size_t size, std::size_t expected, const std::string& term, const std::string& shape) {
  if (size != expected)
    throw InvalidInput(fmt::format("{} needs {} costs ({}), not {}", term, expected, shape, size));
}

/// A cap, a slope or a label cost.
template <class V>
V checked_parameter(double value, const char* name) {
  if (!(value >= 0)) throw InvalidInput(fmt::format("{} must be 0 or more, not {}", name, value));
  if (value > static_cast<double>(largest_cost<V>)) {
    throw Overflow(fmt::format("{} is {}, beyond the limit of {}", name, value, largest_cost<V>));
  }
  if (std::is_integral_v<V> && value != std::floor(value)) {
    throw InvalidInput(fmt::format("{} must be a whole number in an integer energy, not {}", name, value));
  }
  return static_cast<V>(value);
}

template <class V>
V function_limit(V largest_weight) {
  return largest_cost<V> / std::max<V>(largest_weight, 1);
}

template <class V, class... Arguments>
std::function<V(Arguments...)> checked_function(const CostFunction<Arguments...>& any, const char* term,
                                                V lowest_weight, V largest_weight) {
  if (std::is_integral_v<V> && any.index() == 1) {
    throw InvalidInput(
        fmt::format("{} returns floating-point costs, which an integer energy cannot take", term));
  }
  const V limit = function_limit(largest_weight);
  return [any, term, limit, lowest_weight](Arguments... arguments) {
    const V cost = any.index() == 0 ? widen_cost<V>(std::get<0>(any)(arguments...))
                                    : static_cast<V>(std::get<1>(any)(arguments...));
    if ((cost >= -limit && cost <= limit) || (cost == infinity<V> && lowest_weight >= 0)) return cost;
    const std::string call =
        fmt::format("{} returned {} for ({})", term, cost, fmt::join(std::array{arguments...}, ", "));
    if (cost == infinity<V>) throw InvalidInput(call + ", which a negative weight cannot take");
    if (!std::isfinite(cost)) throw InvalidInput(call);
    throw Overflow(fmt::format("{}, beyond the limit of {}", call, limit));
  };
}

template <class V>
void set_function_of_labels(PairwiseTerm<V>& term, const std::function<V(Label, Label)>& prior) {
  if (term.labels > most_tabulated_labels) {
    term.kind = PriorKind::function;
    term.function = [prior](Site, Site, Label a, Label b) { return prior(a, b); };
    return;
  }
  std::vector<V> table;
  for (Label a = 0; a < term.labels; ++a) {
    for (Label b = 0; b < term.labels; ++b) table.push_back(prior(a, b));
  }
  term.kind = PriorKind::table;
  term.table = CostArray<V>(std::move(table), "the pairwise function");
}

template <class V>
void check_products(const PairwiseTerm<V>& term) {
  const CostRange<V>& weights = term.weights.range();
  const CostRange<V> prior =
      term.kind == PriorKind::table ? term.table.range() : CostRange<V>{0, term.cap, false};
  if ((weights.has_infinity && prior.lowest < 0) || (prior.has_infinity && weights.lowest < 0)) {
    throw InvalidInput("the pairwise term multiplies infinity by a negative number");
  }
  if (prior.magnitude() > largest_cost<V> / std::max<V>(weights.magnitude(), 1)) {
    throw Overflow(fmt::format("the pairwise term's weight {} times its prior {} is beyond the limit of {}",
                               weights.magnitude(), prior.magnitude(), largest_cost<V>));
  }
}

/// A site that a clique names twice has one label, so only a diagonal of the table counts.
template <class V>
CliqueTerm<V> without_repeats(const Model<V>& model, const CliqueTerm<V>& clique, std::vector<Site> sites) {
  std::vector<Label> labels(sites.size(), 0);
  std::vector<V> table;
  for (std::ptrdiff_t carry = 0; carry >= 0;) {
    std::size_t index = 0;
    for (const Site site : clique.sites) {
      index = index * model.labels_at(site) + labels[std::ranges::find(sites, site) - sites.begin()];
    }
    table.push_back(clique.table[index]);
    carry = std::ssize(sites) - 1;
    while (carry >= 0 && ++labels[carry] == model.labels_at(sites[carry])) labels[carry--] = 0;
  }
  return {std::move(sites), CostArray<V>(std::move(table), "a clique")};
}

/// Sorts each row by label, and adds up the entries of one label in the order in which they were given.
template <class V>
void sort_rows(SparseRows<V>& rows, std::vector<V>& all_costs) {
  std::vector<std::pair<Label, std::size_t>> order;
  std::vector<V> costs;
  std::size_t size = 0;
  for (std::size_t site = 0; site + 1 < rows.first.size(); ++site) {
    const std::size_t begin = std::exchange(rows.first[site], size);
    const std::size_t end = rows.first[site + 1];
    order.clear();
    for (std::size_t entry = begin; entry < end; ++entry)
      order.emplace_back(rows.labels[entry], entry - begin);
    costs.assign(all_costs.begin() + begin, all_costs.begin() + end);
    if (!std::ranges::is_sorted(order)) std::ranges::sort(order);
    for (const auto& [label, entry] : order) {
      if (size > rows.first[site] && rows.labels[size - 1] == label) {
        all_costs[size - 1] = add_costs(all_costs[size - 1], costs[entry]);
      } else {
        rows.labels[size] = label;
        all_costs[size++] = costs[entry];
      }
    }
  }
  rows.first.back() = size;
  rows.labels.resize(size);
  all_costs.resize(size);
}

/// Entries that are in order keep their costs, with no copy. Others get a counting sort by site.
template <class V>
SparseRows<V> rows_of(const SparseUnary& term, const CostArray<V>& costs, Site sites) {
  SparseRows<V> rows;
  rows.first.resize(sites + 2);  // Each row's start stands one place late, where the sort advances it.
  for (const Site site : term.sites) ++rows.first[site + 2];
  std::partial_sum(rows.first.begin(), rows.first.end(), rows.first.begin());
  bool is_in_order = true;
  for (std::size_t entry = 1; entry < costs.size(); ++entry) {
    is_in_order &=
        (term.sites[entry - 1] < term.sites[entry]) |
        ((term.sites[entry - 1] == term.sites[entry]) & (term.labels[entry - 1] < term.labels[entry]));
  }
  if (is_in_order) {
    rows.first.erase(rows.first.begin());
    rows.labels.assign(term.labels.begin(), term.labels.end());
    rows.costs = costs;
    return rows;
  }
  rows.labels.resize(costs.size());
  std::vector<V> sorted(costs.size());
  costs.visit([&](auto values) {
    for (std::size_t entry = 0; entry < values.size(); ++entry) {
      const std::size_t place = rows.first[term.sites[entry] + 1]++;
      rows.labels[place] = term.labels[entry];
      sorted[place] = widen_cost<V>(values[entry]);
    }
  });
  rows.first.pop_back();
  sort_rows(rows, sorted);
  rows.costs = CostArray<V>::of_sums(std::move(sorted));
  return rows;
}

}  // namespace

template <class V>
UnaryTerm<V> Model<V>::checked(const Unary& term) const {
  UnaryTerm<V> result;
  result.labels = label_count;
  if (const auto* costs = std::get_if<0>(&term.source_)) {
    check_size(costs->size(), static_cast<std::size_t>(site_count) * label_count, "the unary term",
               fmt::format("{} sites x {} labels", site_count, label_count));
    result.dense = CostArray<V>(*costs, "the unary term", label_count);
  } else {
    result.function = checked_function<V, Site, Label>(std::get<1>(term.source_), "the unary function", 1, 1);
  }
  return result;
}

template <class V>
UnaryTerm<V> Model<V>::checked(const SparseUnary& term) const {
  const std::size_t entries = term.sites.size();
  if (term.labels.size() != entries || term.costs.size() != entries) {
    throw InvalidInput(
        fmt::format("the sparse unary term has {} sites, {} labels and {} costs, which must be equal",
                    entries, term.labels.size(), term.costs.size()));
  }
  const CostArray<V> costs(term.costs, "the sparse unary term");
  for (std::size_t entry = 0; entry < entries; ++entry) {
    const Site site = term.sites[entry];
    const Label label = term.labels[entry];
    if (site < 0 || site >= site_count || label < 0 || label >= labels_at(site)) check_label(site, label);
  }
  return {{}, nullptr, std::make_shared<SparseRows<V>>(rows_of(term, costs, site_count)), label_count};
}

template <class V>
PairwiseTerm<V> Model<V>::checked(const Pairwise& term) const {
  if (term.weights_.size() != 1 && term.weights_.size() != edge_slots()) {
    throw InvalidInput(fmt::format(
        "the pairwise term needs one weight or {} ({}), not {}", edge_slots(),
        grid ? fmt::format("{} offsets x {} sites", grid->offsets().size(), site_count) : "one for each edge",
        term.weights_.size()));
  }
  PairwiseTerm<V> result;
  result.labels = label_count;
  result.weights = CostArray<V>(term.weights_, "the pairwise weights");
  const V lowest = result.weights.range().lowest;
  const V largest = result.weights.range().magnitude();
  const double widest = label_count - 1;
  if (const auto* linear = std::get_if<TruncatedLinear>(&term.prior_)) {
    result.cap = checked_parameter<V>(std::min(linear->cap, widest), "the cap");
  } else if (const auto* quadratic = std::get_if<TruncatedQuadratic>(&term.prior_)) {
    result.kind = PriorKind::quadratic;
    result.cap = checked_parameter<V>(std::min(quadratic->cap, widest * widest), "the cap");
  } else if (const auto* table = std::get_if<Table>(&term.prior_)) {
    check_size(table->values.size(), static_cast<std::size_t>(label_count) * label_count,
               "the pairwise table", "labels x labels");
    result.kind = PriorKind::table;
    result.table = CostArray<V>(table->values, "the pairwise table");
  } else if (const auto* of_labels = std::get_if<3>(&term.prior_)) {
    set_function_of_labels(
        result, checked_function<V, Label, Label>(*of_labels, "the pairwise function", lowest, largest));
  } else {
    result.kind = PriorKind::function;
    result.function = checked_function<V, Site, Site, Label, Label>(std::get<4>(term.prior_),
                                                                    "the pairwise function", lowest, largest);
    if (const auto* unchecked = std::get_if < std::is_integral_v<V> ? 0 : 1 > (&std::get<4>(term.prior_)))
      result.unchecked = *unchecked;
    result.limit = function_limit(largest);
  }
  check_products(result);
  return result;
}

template <class V>
void Model<V>::add(const Clique& term) {
  if (term.sites.empty()) throw InvalidInput("a clique needs at least one site");
  const auto name = [&] { return fmt::format("the table on sites ({})", fmt::join(term.sites, ", ")); };
  double combinations = 1;
  for (const Site site : term.sites) {
    check_site(site);
    combinations *= labels_at(site);
  }
  if (combinations != static_cast<double>(term.table.size())) {
    throw InvalidInput(fmt::format("{} needs {} costs, not {}", name(), combinations, term.table.size()));
  }
  CliqueTerm<V> clique{term.sites, CostArray<V>(term.table, name)};
  const bool is_pair = term.sites.size() == 2 && term.sites[0] != term.sites[1];
  if (auto sites = is_pair ? std::vector<Site>() : distinct(term.sites);
      !is_pair && sites.size() < term.sites.size()) {
    clique = without_repeats(*this, clique, std::move(sites));
  }
  if (clique.sites.size() > 1) {
    (clique.sites.size() == 2 ? single_edges : cliques).push_back(std::move(clique));
    return;
  }
  std::vector<V>& row = site_tables.try_emplace(clique.sites.front(), label_count, V{0}).first->second;
  std::vector<V> sum = row;
  for (std::size_t label = 0; label < clique.table.size(); ++label)
    sum[label] = add_costs(sum[label], clique.table[label]);
  row = std::move(sum);
}

template <class V>
void Model<V>::add(const RobustPotts& term) {
  std::vector<Site> sites = distinct(term.sites);
  for (const Site site : sites) check_site(site);
  const V slope = checked_parameter<V>(std::min(term.slope, term.cap), "the slope of a robust Potts term");
  const double reach = static_cast<double>(slope) * static_cast<double>(sites.size());
  const V cap = checked_parameter<V>(std::min(term.cap, reach), "the cap of a robust Potts term");
  robust_potts.push_back({std::move(sites), slope, cap});
}

template <class V>
void Model<V>::add(const LabelCost& term) {
  for (const Label label : term.labels) {
    if (label < 0 || label >= label_count) {
      throw InvalidInput(
          fmt::format("a label cost names label {}, but the energy has {}", label, label_count));
    }
  }
  label_costs.push_back({distinct(term.labels), checked_parameter<V>(term.cost, "a label cost")});
}

template UnaryTerm<std::int64_t> Model<std::int64_t>::checked(const Unary&) const;
template UnaryTerm<std::int64_t> Model<std::int64_t>::checked(const SparseUnary&) const;
template PairwiseTerm<std::int64_t> Model<std::int64_t>::checked(const Pairwise&) const;
template void Model<std::int64_t>::add(const Clique&);
template void Model<std::int64_t>::add(const RobustPotts&);
template void Model<std::int64_t>::add(const LabelCost&);
template UnaryTerm<double> Model<double>::checked(const Unary&) const;
template UnaryTerm<double> Model<double>::checked(const SparseUnary&) const;
template PairwiseTerm<double> Model<double>::checked(const Pairwise&) const;
template void Model<double>::add(const Clique&);
template void Model<double>::add(const RobustPotts&);
template void Model<double>::add(const LabelCost&);

}  // namespace mrfcut::detail
