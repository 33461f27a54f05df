#include "run/added_terms.hpp"

#include <fmt/format.h>

#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

[[noreturn]] void refuse_missing(int number) {
  throw InvalidInput(fmt::format("the energy has no term {} of this kind", number));
}

}  // namespace

TermNumbers::TermNumbers(std::size_t terms) : numbers_(terms), next_(static_cast<int>(terms)) {
  std::iota(numbers_.begin(), numbers_.end(), 0);
}

int TermNumbers::add() { return numbers_.emplace_back(next_++); }

std::size_t TermNumbers::place_of(int number) const {
  const auto found = std::ranges::lower_bound(numbers_, number);
  if (found == numbers_.end() || *found != number) refuse_missing(number);
  return found - numbers_.begin();
}

std::size_t TermNumbers::remove(int number) {
  const std::size_t place = place_of(number);
  numbers_.erase(numbers_.begin() + static_cast<std::ptrdiff_t>(place));
  return place;
}

template <class V>
AddedTerms<V>::AddedTerms(const Model<V>& model)
    : unaries(model.unaries.size()), pairwise(model.pairwise.size()) {}

template <class V>
template <class Visit>
void AddedTerms<V>::for_each_list(Model<V>& model, const Visit& visit) {
  visit(0, model.single_edges);
  visit(1, model.cliques);
  visit(2, model.robust_potts);
  visit(3, model.label_costs);
}

template <class V>
TermId AddedTerms<V>::add(Model<V>& model, const std::function<void(Model<V>&)>& add) {
  if (!empty_) empty_ = model.without_terms();
  Model<V>& made = *empty_;
  for_each_list(made, [](int, auto& list) { list.clear(); });
  made.site_tables.clear();
  add(made);
  Term& term = terms_[next_];
  for (auto& [site, table] : made.site_tables) {
    auto& tables = site_tables_[site];
    if (tables.empty() && model.site_tables.contains(site)) tables[-1] = model.site_tables[site];
    model.add(CliqueTerm<V>{{site}, CostArray<V>::of_sums(table)});
    tables[next_] = std::move(table);
    term.sites.push_back(site);
  }
  std::array<std::size_t, kinds> places{};
  for_each_list(model, [&](int kind, const auto& list) { places[kind] = list.size(); });
  for_each_list(made, [&]<class Item>(int kind, std::vector<Item>& list) {
    for (Item& item : list) {
      term.parts.push_back({kind, places[kind]++});
      if constexpr (std::is_same_v<Item, CliqueTerm<V>>) model.add(std::move(item));
      if constexpr (std::is_same_v<Item, RobustPottsTerm<V>>) model.robust_potts.push_back(std::move(item));
      if constexpr (std::is_same_v<Item, LabelCostTerm<V>>) model.label_costs.push_back(std::move(item));
    }
  });
  for (Part& part : term.parts) parts_[part.kind].push_back(&part);
  return TermId{next_++};
}

template <class V>
void AddedTerms<V>::remove(Model<V>& model, TermId id) {
  const auto found = terms_.find(static_cast<int>(id));
  if (found == terms_.end()) refuse_missing(static_cast<int>(id));
  for (const Site site : found->second.sites) {
    auto& tables = site_tables_[site];
    tables.erase(found->first);
    model.site_tables.erase(site);
    for (const auto& entry : tables) model.add(CliqueTerm<V>{{site}, CostArray<V>::of_sums(entry.second)});
  }
  // The last of its list takes the place of each part.
  for (const Part& part : found->second.parts) {
    const std::size_t place = part.place;
    if (part.kind == 0)
      model.edited_pairs.erase(
          std::minmax(model.single_edges[place].sites[0], model.single_edges[place].sites[1]));
    for_each_list(model, [&](int kind, auto& list) {
      if (kind != part.kind) return;
      std::vector<Part*>& parts = parts_[kind];
      parts.back()->place = place;
      parts[parts.size() - (list.size() - place)] = parts.back();
      parts.pop_back();
      std::swap(list[place], list.back());
      list.pop_back();
    });
  }
  terms_.erase(found);
}

template class AddedTerms<std::int64_t>;
template class AddedTerms<double>;

}  // namespace mrfcut::detail
