#include "gco/engine_sweeps.hpp"

#include <utility>

#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::gco {
namespace {

/// Clients use functions where a table would not fit in memory.
constexpr std::size_t most_tabulated_costs = std::size_t{1} << 30;

/// The engine takes the largest integer for infinity.
template <class T>
bool is_in_range(T cost, T limit) {
  return (cost <= limit) & (cost != infinity<T>);
}

template <class T>
bool are_in_range(std::span<const T> costs, T limit) {
  int misfits = 0;
  for (const T cost : costs) misfits |= is_in_range(cost, limit) ? 0 : 1;
  return misfits == 0;
}

/// The engine forbids the labels that sparse costs do not list, but in gco's swaps they only cost the limit.
/// Returns whether a site could ever gain by taking one.
template <class T>
bool may_prefer_unlisted(const Problem<T>& problem, const SharedTable<T>& table) {
  double spread = 1;
  if (!table.costs.empty())
    spread = static_cast<double>(std::ranges::max(table.costs) - std::ranges::min(table.costs));
  std::vector<double> smooth_spreads(problem.site_count());
  for (std::size_t edge = 0; edge < problem.pairs.size(); ++edge) {
    const double scale = table.scales.empty() ? 1 : static_cast<double>(table.scales[edge]);
    for (const Site site : {problem.pairs[edge].first, problem.pairs[edge].second})
      smooth_spreads[site] += static_cast<double>(problem.weights[edge]) * scale * spread;
  }
  bool may_prefer = false;
  problem.data.for_each([&](Site site, Label, T cost) {
    may_prefer |= static_cast<double>(cost) + smooth_spreads[site] > static_cast<double>(problem.limit);
  });
  return may_prefer;
}

}  // namespace

template <class T>
bool EngineSweeps<T>::suits(const SharedTable<T>& table, const Request& request) const {
  const auto is_above_limit = [&](const auto& term) { return term.second > problem_.limit; };
  if (!table.is_in_range(problem_) || std::ranges::any_of(problem_.label_costs, is_above_limit)) return false;
  if (request.moves == Moves::swap) {
    return problem_.label_costs.empty() && table.suits_swaps() &&
           !(problem_.data.is_sparse() && may_prefer_unlisted(problem_, table));
  }
  return table.prior.shape == Shape::quadratic || can_resume(table, request) || table.suits_expansions();
}

template <class T>
std::optional<Costs> EngineSweeps<T>::dense_costs(bool reverses) const {
  const std::size_t size = problem_.labels.size() * problem_.label_count;
  const T* values = problem_.data.table().data();
  if (values != nullptr && !reverses) {
    if (!are_in_range({values, size}, problem_.limit)) return std::nullopt;
    return Costs::borrow(std::span(values, size));
  }
  if (size > most_tabulated_costs) return std::nullopt;
  std::vector<T> costs(size);
  T* next = costs.data();
  problem_.data.for_each([&](Site, Label, T cost) { *next++ = cost; });
  for (std::size_t entry = 0; reverses && entry < size; entry += 2) std::swap(costs[entry], costs[entry + 1]);
  if (!are_in_range<T>(costs, problem_.limit)) return std::nullopt;
  return Costs(std::move(costs));
}

template <class T>
std::optional<SparseUnary> EngineSweeps<T>::sparse_term(bool reverses, Moves moves) const {
  // Site by site, which spares the engine a sort.
  std::vector<std::size_t> next(problem_.site_count());
  problem_.data.for_each([&](Site site, Label, T) { ++next[site]; });
  std::vector<Site> unlisted;
  std::size_t size = 0;
  for (Site site = 0; site < problem_.site_count(); ++site) {
    if (next[site] == 0) unlisted.push_back(site);
    const std::size_t entries = std::exchange(next[site], size);
    size += std::max<std::size_t>(entries, 1);
  }
  // No expansion can change a site that no list has, but any swap can.
  if (!unlisted.empty() && moves == Moves::swap) return std::nullopt;
  std::vector<Site> sites(size);
  std::vector<Label> labels(size);
  std::vector<T> costs(size);
  const auto add = [&](Site site, Label label, T cost) {
    const std::size_t entry = next[site]++;
    sites[entry] = site;
    labels[entry] = reverses ? 1 - label : label;
    costs[entry] = cost;
  };
  problem_.data.for_each(add);
  if (!are_in_range<T>(costs, problem_.limit)) return std::nullopt;
  for (const Site site : unlisted) add(site, problem_.labels[site], 0);
  return SparseUnary(std::move(sites), std::move(labels), std::move(costs));
}

/// Only two labels can be reversed.
template <class T>
auto EngineSweeps<T>::make_energy(const SharedTable<T>& table, Moves moves, bool reverses)
    -> std::optional<Energy<V>> {
  Energy<V> energy = problem_.grid
                         ? Energy<V>(*problem_.grid, problem_.label_count)
                         : Energy<V>(Sites(problem_.site_count(), problem_.pairs), problem_.label_count);
  dense_id_.reset();
  if (problem_.data.is_sparse()) {
    const std::optional<SparseUnary> term = sparse_term(reverses, moves);
    if (!term) return std::nullopt;
    energy.add(*term);
  } else {
    const std::optional<Costs> costs = dense_costs(reverses);
    if (!costs) return std::nullopt;
    dense_id_ = energy.add(Unary(*costs));
  }
  energy.add(table.term(problem_, reverses));
  for (const auto& [subset, cost] : problem_.label_costs) {
    LabelCost term(subset, static_cast<double>(cost));
    for (Label& label : term.labels) label = reverses ? 1 - label : label;
    energy.add(term);
  }
  return energy;
}

/// With two labels, one sweep finds a minimum. The engine gives tied sites label 0, as a swap does, but the
/// last expansion gives them label 1.
template <class T>
auto EngineSweeps<T>::cut_once(const SharedTable<T>& table, const Request& request)
    -> std::optional<Result<V>> {
  const bool reverses = request.moves == Moves::expansion;
  const std::optional<Energy<V>> energy = make_energy(table, request.moves, reverses);
  if (!energy) return std::nullopt;
  Result<V> result = minimize(*energy, {.moves = Moves::expansion,
                                        .non_submodular = NonSubmodular::truncate,
                                        .callbacks = {.progress = request.progress}});
  for (Label& label : result.labels) label = reverses ? 1 - label : label;
  return result;
}

template <class T>
bool EngineSweeps<T>::can_resume(const SharedTable<T>& table, const Request& request) const {
  return minimizer_ && request.moves == request_.moves && request.order == request_.order &&
         !request.progress && !request_.progress && rewirings_ == problem_.rewirings &&
         dense_id_.has_value() != problem_.data.is_sparse() && table == table_ &&
         problem_.weights == weights_ && std::ranges::equal(minimizer_->labels(), problem_.labels);
}

template <class T>
auto EngineSweeps<T>::descend(const SharedTable<T>& table, const Request& request, bool may_start_warm)
    -> std::optional<Result<V>> {
  if (minimizer_ && can_resume(table, request)) {
    const std::optional<Costs> costs = dense_id_ ? dense_costs(/*reverses=*/false) : Costs();
    if (!costs) return std::nullopt;
    const auto values = dense_id_ ? std::get<std::span<const T>>(costs->view()) : std::span<const T>();
    if (dense_id_ && !std::ranges::equal(values, dense_copy_)) {
      dense_copy_.assign(values.begin(), values.end());
      minimizer_->replace(*dense_id_, Unary(Costs::borrow<T>(dense_copy_)));
    }
    minimizer_->set_limits({.rounds = request.most_sweeps});
    return minimizer_->run();
  }
  minimizer_.reset();
  dense_copy_ = std::vector<T>();
  const std::optional<Energy<V>> energy = make_energy(table, request.moves, /*reverses=*/false);
  if (!energy) return std::nullopt;
  // Truncated expansions stop early, so `automatic` follows them with swaps.
  const bool truncates =
      request.moves == Moves::expansion && table.prior.shape == Shape::quadratic && !table.suits_expansions();
  Options options{.moves = truncates ? Moves::automatic : request.moves,
                  .non_submodular = NonSubmodular::truncate,
                  .limits = {.rounds = request.most_sweeps},
                  .callbacks = {.progress = request.progress},
                  .order = request.order};
  if (!may_start_warm) options.start.labels = problem_.labels;
  table_ = table;
  weights_ = problem_.weights;
  request_ = request;
  rewirings_ = problem_.rewirings;
  return minimizer_.emplace(*energy, std::move(options)).run();
}

template <class T>
auto EngineSweeps<T>::run(const SharedTable<T>& table, const Request& request) -> std::optional<Outcome> {
  if (!suits(table, request)) return std::nullopt;
  const V before = problem_.energy(problem_.labels);
  // If all labels are 0, the client has chosen no start, and so the engine may.
  bool may_start_warm = problem_.label_count > 2 && std::ranges::max(problem_.labels) == 0;
  do {
    std::optional<Result<V>> result;
    try {
      result = problem_.label_count == 2 ? cut_once(table, request) : descend(table, request, may_start_warm);
    } catch (const Error&) {
      // Single moves need less memory and take larger costs. If they fail too, their error names the term.
      break;
    }
    if (!result || !table.holds_around(problem_, result->labels)) break;
    const V after = problem_.energy(result->labels);
    const int sweeps = std::max(result->summary.rounds, 1);
    if (after < before || (after == before && request.moves == Moves::swap)) {
      problem_.labels = std::move(result->labels);
      return Outcome{after, sweeps};
    }
    if (result->labels == problem_.labels || (after == before && result->summary.optimal))
      return Outcome{before, sweeps};
  } while (std::exchange(may_start_warm, false));
  forget();
  return std::nullopt;
}

template class EngineSweeps<std::int32_t>;
template class EngineSweeps<std::int64_t>;
template class EngineSweeps<float>;
template class EngineSweeps<double>;

}  // namespace mrfcut::compat::gco
