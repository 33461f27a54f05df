// Checking tables and functions on any sites, and turning them into the model's.
#include "model/checks.hpp"

namespace mrfcut::detail {
namespace {

/// Up to here a function is called once for each combination of labels, and kept as a table, which every
/// method reads faster. The placings of a stencil share theirs.
constexpr double most_entries_of_an_own_table = 64;
constexpr double most_entries_of_a_shared_table = 1 << 18;

template <class V>
CostArray<V> table_of(const Model<V>& model, const CliqueTerm<V>& clique) {
  std::vector<V> table(static_cast<std::size_t>(combinations_of(model, clique.sites)));
  for (std::size_t entry = 0; entry < table.size(); ++entry)
    table[entry] = clique_entry(model, clique, entry);
  return {std::move(table), "a clique"};
}

bool has_repeats(std::span<const Site> sites) {
  if (sites.size() > most_sites_of_a_function)
    return distinct(std::vector(sites.begin(), sites.end())).size() < sites.size();
  return std::ranges::any_of(sites, [&](Site site) { return std::ranges::count(sites, site) > 1; });
}

/// A site that a clique names twice has one label, so only a diagonal of the table counts.
template <class V>
CliqueTerm<V> without_repeats(const Model<V>& model, CliqueTerm<V> clique) {
  if (!has_repeats(clique.sites)) return clique;
  std::vector<Site> sites = distinct(clique.sites);
  std::vector<std::size_t> places;
  for (const Site site : clique.sites) places.push_back(std::ranges::find(sites, site) - sites.begin());
  if (clique.function) {
    const auto cost = [function = clique.function, places](Site anchor, std::span<const Label> labels) {
      std::array<Label, most_sites_of_a_function> all{};
      std::ranges::transform(places, all.begin(), [&](std::size_t place) { return labels[place]; });
      return (*function)(anchor, std::span(all).first(places.size()));
    };
    return {
        std::move(sites), {}, std::make_shared<const typename CliqueTerm<V>::Function>(cost), clique.anchor};
  }
  std::vector<Label> labels(sites.size(), 0);
  std::vector<V> table;
  for (std::ptrdiff_t carry = 0; carry >= 0;) {
    table.push_back(clique_cost(model, clique, [&](std::size_t place) { return labels[places[place]]; }));
    carry = std::ssize(sites) - 1;
    while (carry >= 0 && ++labels[carry] == model.labels_at(sites[carry])) labels[carry--] = 0;
  }
  return {std::move(sites), CostArray<V>(std::move(table), "a clique")};
}

template <class V>
auto checked_joint(const JointFunction& function, std::size_t sites, const char* term) {
  if (sites == 0) throw InvalidInput(fmt::format("{} needs at least one site", term));
  if (sites > most_sites_of_a_function)
    throw TooLarge(fmt::format("{} takes at most {} sites, not {}", term, most_sites_of_a_function, sites));
  if (function.arguments != 0 && function.arguments != sites)
    throw InvalidInput(fmt::format("{} takes {} labels, but has {} sites", term, function.arguments, sites));
  return std::make_shared<const typename CliqueTerm<V>::Function>(
      checked_function<V, Site, std::span<const Label>>(function.cost, term, 1, 1));
}

/// A small function becomes a table, as does any on a single site.
template <class V>
CliqueTerm<V> in_best_form(const Model<V>& model, CliqueTerm<V> given) {
  CliqueTerm<V> clique = without_repeats(model, std::move(given));
  if (!clique.function ||
      (clique.sites.size() > 1 && combinations_of(model, clique.sites) > most_entries_of_an_own_table))
    return clique;
  return {clique.sites, table_of(model, clique)};
}

/// Calls `visit(site, sites)` for each site from which all offsets lead to sites.
template <class Visit>
void for_each_placing(const Placement& placement, Site site_count, std::span<const Offset> offsets,
                      const Visit& visit) {
  const Grid& grid = placement.grid;
  const std::vector<Site> site_at = placement.sites_at_places(site_count);
  std::vector<Site> sites;
  for (Site site = 0; site < site_count; ++site) {
    const std::vector<int> position = grid.position(placement.place_of(site));
    sites.clear();
    for (const Offset& offset : offsets) {
      std::int64_t place = 0;
      for (int axis = 0; axis < grid.rank() && place >= 0; ++axis) {
        const int side = grid.shape()[axis];
        std::int64_t coordinate = std::int64_t{position[axis]} + offset[axis];
        if (placement.is_periodic) coordinate = (coordinate % side + side) % side;
        place = coordinate >= 0 && coordinate < side ? place * side + coordinate : -1;
      }
      if (place >= 0 && site_at[place] >= 0) sites.push_back(site_at[place]);
    }
    if (sites.size() == offsets.size()) visit(site, sites);
  }
}

}  // namespace

template <class V>
void Model<V>::add(const Clique& term) {
  if (term.sites.empty()) throw InvalidInput("a clique needs at least one site");
  const auto name = [&] { return fmt::format("the table on sites ({})", fmt::join(term.sites, ", ")); };
  for (const Site site : term.sites) check_site(site);
  const double combinations = combinations_of(*this, term.sites);
  if (combinations != static_cast<double>(term.table.size())) {
    throw InvalidInput(fmt::format("{} needs {} costs, not {}", name(), combinations, term.table.size()));
  }
  if (!term.table.shape().empty()) {
    std::vector<ArrayAxis> axes;
    for (const Site site : term.sites) axes.push_back({"labels", labels_at(site), false, label_shape});
    check_shape(term.table, name(), axes);
  }
  add(without_repeats<V>(*this, {term.sites, CostArray<V>(term.table, name)}));
}

template <class V>
void Model<V>::add(const CliqueFunction& term) {
  const auto function = checked_joint<V>(term.cost_, term.sites.size(), "the function of a clique");
  for (const Site site : term.sites) check_site(site);
  add(in_best_form<V>(*this, {term.sites, {}, function, term.sites.front()}));
}

template <class V>
void Model<V>::add(const Stencil& term) {
  if (!grid && !placement) throw InvalidInput("a stencil needs a grid, which may be masked or periodic");
  const Placement own = grid ? Placement{*grid, {}} : *placement;
  for (const Offset& offset : term.offsets_) {
    if (std::ssize(offset) != own.grid.rank()) {
      throw InvalidInput(fmt::format("the stencil's offset ({}) does not suit a grid of {} axes",
                                     fmt::join(offset, ", "), own.grid.rank()));
    }
  }
  const auto function = checked_joint<V>(term.cost_, term.offsets_.size(), "the function of a stencil");
  const bool shares_table = !term.cost_.reads_site && label_counts.empty() &&
                            std::pow(label_count, term.offsets_.size()) <= most_entries_of_a_shared_table;
  std::optional<CostArray<V>> table;
  std::vector<CliqueTerm<V>> placings;  // None is added before the function has been checked on all.
  for_each_placing(own, site_count, term.offsets_, [&](Site site, const std::vector<Site>& sites) {
    CliqueTerm<V> clique{sites, {}, function, site};
    if (shares_table && !table) table = table_of(*this, clique);
    placings.push_back(in_best_form<V>(*this, table ? CliqueTerm<V>{sites, *table} : std::move(clique)));
  });
  for (CliqueTerm<V>& clique : placings) add(std::move(clique));
}

#define MRFCUT_INSTANTIATE(V)                         \
  template void Model<V>::add(const Clique&);         \
  template void Model<V>::add(const CliqueFunction&); \
  template void Model<V>::add(const Stencil&);
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut::detail
