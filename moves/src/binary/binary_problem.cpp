// The public face of a binary problem: it checks every argument, and widens costs to 64 bits.
#include "mrfcut/moves/binary_problem.hpp"

#include <fmt/format.h>

#include "binary/binary_tables.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut {
namespace {

using namespace detail;

template <class T>
bool is_valid(T cost) {
  if constexpr (sizeof(T) < sizeof(Sum<T>)) return std::is_integral_v<T> || cost > -infinity<T>;
  return ((cost >= -largest_cost<Sum<T>>)&(cost <= largest_cost<Sum<T>>)) | (cost == infinity<T>);
}

/// An array words the error. The term's name is put together here, off the callers' usual path.
template <class T, class... Numbers>
MRFCUT_NEVER_INLINE void refuse(std::span<const T> costs, const char* term, Numbers... numbers) {
  static_cast<void>(CostArray<Sum<T>>(Costs::borrow(costs), fmt::format(fmt::runtime(term), numbers...)));
}

[[noreturn]] void refuse_site(Site site, std::size_t count) {
  throw InvalidInput(fmt::format("site {} is out of range: the binary problem has {} sites", site, count));
}

inline void check_site(Site site, std::size_t count) {
  if (static_cast<std::size_t>(site) >= count) refuse_site(site, count);
}

void check_size(std::size_t size, std::size_t items, std::size_t each, const char* kind) {
  if (size != items * each) {
    throw InvalidInput(fmt::format("the binary problem needs {} costs ({} {} x {}), not {}", items * each,
                                   items, kind, each, size));
  }
}

template <class T>
inline Sum<T> plus(Sum<T> sum, T cost) {
  if constexpr (std::is_floating_point_v<T>) return sum + cost;
  return add_costs(sum, widen_cost<Sum<T>>(cost));
}

template <class T>
inline void add_to(std::array<Sum<T>, 2>& sums, T zero, T one) {
  sums = {plus(sums[0], zero), plus(sums[1], one)};
}

template <class T>
inline void add_to(PairTable<Sum<T>>& sums, bool flipped, T e00, T e01, T e10, T e11) {
  if (flipped) std::swap(e01, e10);
  sums = {plus(sums.neither, e00), plus(sums.second, e01), plus(sums.first, e10), plus(sums.both, e11)};
}

template <class T, class Domain>
auto make_tables(const Domain& domain, FlowOptions options) {
  return std::make_unique<BinaryTables<Sum<T>>>(Model<Sum<T>>(domain, 2), std::move(options),
                                                std::is_same_v<T, float>);
}

}  // namespace

template <Cost T>
BinaryProblem<T>::BinaryProblem(const Grid& grid, FlowOptions options)
    : tables_(make_tables<T>(grid, std::move(options))) {}

template <Cost T>
BinaryProblem<T>::BinaryProblem(const Sites& sites, FlowOptions options)
    : tables_(make_tables<T>(sites, std::move(options))) {}

template <Cost T>
BinaryProblem<T>::BinaryProblem(BinaryProblem&& other) noexcept = default;

template <Cost T>
BinaryProblem<T>& BinaryProblem<T>::operator=(BinaryProblem&& other) noexcept = default;

template <Cost T>
BinaryProblem<T>::~BinaryProblem() = default;

template <Cost T>
void BinaryProblem<T>::clear() {
  std::ranges::fill(tables_->unaries, std::array<Sum<T>, 2>{});
  std::ranges::fill(tables_->tables, PairTable<Sum<T>>{});
}

template <Cost T>
void BinaryProblem<T>::add_unary(Site site, T zero, T one) {
  check_site(site, tables_->unaries.size());
  if (!(is_valid(zero) & is_valid(one))) refuse<T>(std::array{zero, one}, "the costs of site {}", site);
  add_to(tables_->unaries[site], zero, one);
}

template <Cost T>
void BinaryProblem<T>::add_pair(Site p, Site q, T e00, T e01, T e10, T e11) {
  check_site(p, tables_->unaries.size());
  check_site(q, tables_->unaries.size());
  if (!(is_valid(e00) & is_valid(e01) & is_valid(e10) & is_valid(e11)))
    refuse<T>(std::array{e00, e01, e10, e11}, "the table on sites ({}, {})", p, q);
  const auto [pair, flipped] = tables_->find(p, q);
  add_to(tables_->tables[pair], flipped, e00, e01, e10, e11);
}

template <Cost T>
void BinaryProblem<T>::add_unaries(std::span<const T> costs) {
  check_size(costs.size(), tables_->unaries.size(), 2, "sites");
  if (!std::ranges::all_of(costs, is_valid<T>)) refuse(costs, "the unary costs");
  for (std::size_t site = 0; site < tables_->unaries.size(); ++site)
    add_to(tables_->unaries[site], costs[2 * site], costs[2 * site + 1]);
}

template <Cost T>
void BinaryProblem<T>::add_pairs(std::span<const T> tables) {
  const auto& places = tables_->places;
  check_size(tables.size(), places.size(), 4, "edges");
  for (std::size_t edge = 0; edge < places.size(); ++edge) {
    if (places[edge].pair != no_pair && !std::ranges::all_of(tables.subspan(4 * edge, 4), is_valid<T>))
      refuse(tables.subspan(4 * edge, 4), "the table of edge {}", edge);
  }
  for (std::size_t edge = 0; edge < places.size(); ++edge) {
    const T* const table = &tables[4 * edge];
    if (const auto [pair, flipped] = places[edge]; pair != no_pair)
      add_to(tables_->tables[pair], flipped, table[0], table[1], table[2], table[3]);
  }
}

template <Cost T>
BinarySolution<Sum<T>> BinaryProblem<T>::solve(NonSubmodular non_submodular) {
  return tables_->solve(non_submodular);
}

template class BinaryProblem<std::int32_t>;
template class BinaryProblem<std::int64_t>;
template class BinaryProblem<float>;
template class BinaryProblem<double>;

}  // namespace mrfcut
