#include "mrfcut/energy/detail/analysis/grid_part.hpp"

#include <fmt/core.h>

#include "analysis/find_placement.hpp"
#include "analysis/rest_builder.hpp"
#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail {
namespace {

/// With fewer than 1 place in this many filled, passes over the whole grid no longer pay.
constexpr std::int64_t places_for_each_site = 16;
/// Terms beyond the grid take plain code in every move. It may have one for so many sites, and a few in any
/// case.
constexpr std::size_t sites_for_each_extra_term = 3;
constexpr std::size_t few_extra_terms = 64;
/// A smaller graph counts as a grid only if it is exactly one. Otherwise the guess is too likely to be
/// chance.
constexpr Site fewest_sites_to_guess_a_rest = 2048;

/// Sorts the model's terms on two sites into those on the grid and the rest.
template <class V>
class Sorter {
 public:
  explicit Sorter(GridPart<V>& part)
      : part_(part),
        model_(part.model),
        rest_(model_),
        longest_(part.longest_step()),
        offset_of_step_(2 * static_cast<std::size_t>(longest_) + 1, -1),
        slots_(part.steps.size() * part.places()) {
    for (int offset = 0; offset < part.offsets(); ++offset)
      offset_of_step_[longest_ + part.steps[offset]] = offset;
    part.for_each_run(0, row_count(part.grid), [&](int offset, EdgeRun run) {
      std::fill(slots_.data() + edge(offset, run.begin), slots_.data() + edge(offset, run.end), is_open);
    });
  }

  /// Returns how many terms lie beyond the grid, and stops early if those are more than `most`.
  std::size_t sort(std::size_t most) {
    close_edges_of_other_terms();
    const bool lays_tables =
        model_.single_edges.size() * sites_for_each_table > slots_.size() && model_.label_counts.empty();
    if (lays_tables) part_.tables.example = model_.single_edges.front().table;
    const std::vector<std::int32_t> table_slots = find_table_slots(lays_tables);
    const std::vector<std::int32_t> edge_slots = find_edge_slots();
    if (misses_ > most) return misses_;
    lay_tables(table_slots);
    lay_priors(edge_slots);
    if (rest_.size() <= most) part_.rest = rest_.build([&](Site site) { return part_.place_of(site); });
    return rest_.size();
  }

 private:
  /// The bits of an edge of the grid.
  static constexpr std::uint8_t is_open = 1;
  static constexpr std::uint8_t has_table = 2;
  static constexpr std::uint8_t has_weight = 4;
  static constexpr std::uint8_t has_two_weights = 8;
  static constexpr std::int32_t no_slot = -1;
  /// A few tables go to the rest, which leaves the grid on its quickest code.
  static constexpr std::size_t sites_for_each_table = 64;

  std::int32_t edge(int offset, Site place) const { return offset * part_.places() + place; }

  /// The open edge of the grid from one site to another.
  std::int32_t slot_from(Site p, Site q) const {
    const Site place = part_.place_of(p);
    const Site step = part_.place_of(q) - place;
    const int offset = std::abs(step) > longest_ ? -1 : offset_of_step_[longest_ + step];
    return offset >= 0 && (slots_[edge(offset, place)] & is_open) != 0 ? edge(offset, place) : no_slot;
  }

  /// Whatever else lies between these sites goes to the rest.
  void close(Site p, Site q) {
    for (int offset = 0; offset < part_.offsets(); ++offset) {
      for (const auto& [from, to] : {SitePair(p, q), SitePair(q, p)}) {
        const Site place = part_.place_of(from);
        if (place + part_.steps[offset] != part_.place_of(to) || slots_[edge(offset, place)] == 0) continue;
        slots_[edge(offset, place)] = 0;
        closed_.push_back({edge(offset, place), {from, to}});
      }
    }
  }

  void close_edges_of_other_terms() {
    for (const auto& edit : model_.edited_pairs) close(edit.first.first, edit.first.second);
    for (const CliqueTerm<V>& clique : model_.cliques) {
      for (std::size_t a = 0; a < clique.sites.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) close(clique.sites[a], clique.sites[b]);
      }
    }
  }

  std::vector<std::int32_t> find_table_slots(bool lays_tables) {
    std::vector<std::int32_t> slots;
    slots.reserve(model_.single_edges.size());
    for (const CliqueTerm<V>& term : model_.single_edges) {
      const Site p = term.sites[0];
      const Site q = term.sites[1];
      const bool suits = lays_tables && term.table.element_type() == part_.tables.example.element_type();
      const std::int32_t slot = suits ? std::max(slot_from(p, q), slot_from(q, p)) : no_slot;
      slots.push_back(slot);
      if (slot != no_slot && (slots_[slot] & has_table) == 0) {
        slots_[slot] |= has_table;
      } else {
        close(p, q);
        ++misses_;
      }
    }
    return slots;
  }

  std::vector<std::int32_t> find_edge_slots() {
    if (model_.grid || model_.pairwise.empty()) return {};
    const bool may_turn = std::ranges::all_of(model_.pairwise, is_symmetric<V>);
    const bool may_add = std::ranges::all_of(model_.pairwise, [](const PairwiseTerm<V>& term) {
      return term.weights.range().lowest >= 0 && term.weights.range().highest <= largest_cost<V> / 2;
    });
    std::vector<std::int32_t> slots(model_.graph_edges->size(), no_slot);
    model_.for_each_edge([&](std::size_t index, Site p, Site q) {
      std::int32_t slot = slot_from(p, q);
      if (slot == no_slot && may_turn) slot = slot_from(q, p);
      if (slot == no_slot || (slots_[slot] & (may_add ? has_two_weights : has_weight)) != 0) {
        close(p, q);
        ++misses_;
        return;
      }
      const bool is_second = (slots_[slot] & has_weight) != 0;
      adds_weights_ = adds_weights_ || is_second;
      slots_[slot] |= is_second ? has_two_weights : has_weight;
      slots[index] = slot;
    });
    return slots;
  }

  bool stays(std::int32_t slot) const { return slot != no_slot && slots_[slot] != 0; }

  void lay_tables(const std::vector<std::int32_t>& slots) {
    EdgeTables<V>& tables = part_.tables;
    for (std::size_t index = 0; index < slots.size(); ++index) {
      const CliqueTerm<V>& term = model_.single_edges[index];
      if (!stays(slots[index])) {
        rest_.add_table(term);
        continue;
      }
      tables.values.resize(slots_.size());
      tables.transposed.resize(slots_.size());
      tables.values[slots[index]] =
          term.table.visit([](auto values) -> const void* { return values.data(); });
      tables.transposed[slots[index]] = slot_from(term.sites[0], term.sites[1]) != slots[index];
      tables.range.include(term.table.range());
    }
  }

  void lay_priors(const std::vector<std::int32_t>& slots) {
    if (model_.pairwise.empty() || (model_.grid && closed_.empty())) return;
    for (const auto& [slot, ends] : closed_) {
      if (model_.grid) rest_.add_edge(slot, ends);
    }
    for (std::size_t index = 0; index < slots.size(); ++index) {
      if (!stays(slots[index])) rest_.add_edge(index, (*model_.graph_edges)[index]);
    }
    for (PairwiseTerm<V>& prior : part_.priors) {
      Costs weights = prior.weights.visit([&]<class T>(std::span<const T> given) -> Costs {
        if (adds_weights_) return gather<V>(given, slots);
        return model_.grid ? without_closed(given) : gather<T>(given, slots);
      });
      prior.weights = CostArray<V>(std::move(weights), "the pairwise weights");
    }
  }

  template <class To>
  static Costs share(Buffer<To> values) {
    const auto owner = std::make_shared<const Buffer<To>>(std::move(values));
    return Costs::borrow(std::span<const To>(owner->span()), owner);
  }

  template <class T>
  Costs without_closed(std::span<const T> given) const {
    auto weights = Buffer<T>::populated(slots_.size());
    if (given.size() == 1) {
      std::ranges::fill(weights, given[0]);
    } else {
      std::ranges::copy(given, weights.begin());
    }
    for (const auto& closed : closed_) weights[closed.first] = 0;
    return share(std::move(weights));
  }

  template <class To, class T>
  Costs gather(std::span<const T> given, const std::vector<std::int32_t>& slots) const {
    // Two at least, since one weight would stand for all edges.
    auto weights = Buffer<To>::populated(std::max<std::size_t>(slots_.size(), 2));
    const std::size_t stride = given.size() == 1 ? 0 : 1;
    for (std::size_t index = 0; index < slots.size(); ++index) {
      if (!stays(slots[index])) continue;
      To& weight = weights[slots[index]];
      const To added = widen_cost<To>(given[stride * index]);
      weight =
          weight == infinity<To> || added == infinity<To> ? infinity<To> : static_cast<To>(weight + added);
    }
    return share(std::move(weights));
  }

  GridPart<V>& part_;
  const Model<V>& model_;
  RestBuilder<V> rest_;
  Site longest_;
  std::vector<int> offset_of_step_;
  std::vector<std::uint8_t> slots_;
  std::vector<std::pair<std::int32_t, SitePair>> closed_;
  std::size_t misses_ = 0;
  bool adds_weights_ = false;
};

}  // namespace

template <class V>
std::unique_ptr<const GridPart<V>> GridPart<V>::of(const Model<V>& model, std::string& why_not) {
  if (model.site_count == 0 || (model.pairwise.empty() && model.single_edges.empty())) return nullptr;
  const std::shared_ptr<const Placement> placement = find_placement(model);
  if (!placement) return nullptr;
  const Site places = placement->grid.site_count();
  if (model.site_count * places_for_each_site < places) {
    why_not = fmt::format("the mask keeps fewer than 1 site in {}. Crop the grid to the mask",
                          places_for_each_site);
    return nullptr;
  }
  if (model.has_prior_of_sites() && !model.label_counts.empty()) {
    why_not =
        "a pairwise function of the sites needs all labels at every site. Forbid labels by infinite unary "
        "costs";
    return nullptr;
  }
  auto part = std::make_unique<GridPart>(model, placement);
  const bool has_other_terms = !model.single_edges.empty() || !model.edited_pairs.empty() ||
                               !model.cliques.empty() || !model.robust_potts.empty();
  if (model.grid && !has_other_terms) return part;
  if (std::ssize(part->steps) * places > infinity<std::int32_t>) {
    why_not = "a grid with a mask or other terms must have fewer than 2^31 edges. Split it into blocks";
    return nullptr;
  }
  const bool is_guess = !model.grid && !model.placement;
  const std::size_t most = is_guess && model.site_count < fewest_sites_to_guess_a_rest
                               ? 0
                               : model.site_count / sites_for_each_extra_term + few_extra_terms;
  const std::size_t extra_terms = Sorter<V>(*part).sort(most);
  if (extra_terms <= most) return part;
  // A guess that has failed tells the user nothing.
  if (!is_guess) {
    why_not = fmt::format("the terms beyond the grid's edges count as {} or more edges. Keep them below {}",
                          extra_terms, most);
  }
  return nullptr;
}

template <class V>
GridPart<V>::GridPart(const Model<V>& whole, std::shared_ptr<const Placement> placement)
    : model(whole),
      grid(placement->grid),
      steps(linear_steps(grid)),
      priors(model.pairwise),
      placement_(std::move(placement)) {
  if (placement_->places.empty()) return;
  sites_.assign(places(), no_site);
  for (Site site = 0; site < model.site_count; ++site) sites_[placement_->places[site]] = site;
}

template <class V>
Site GridPart<V>::longest_step() const {
  Site longest = 0;
  for (const Site step : steps) longest = std::max(longest, std::abs(step));
  return longest;
}

template <class V>
Site GridPart<V>::first_site_from(Site place) const {
  const std::vector<Site>& filled = placement_->places;
  return sites_.empty() ? place : static_cast<Site>(std::ranges::lower_bound(filled, place) - filled.begin());
}

template <class V>
void GridPart<V>::keep_sites(std::vector<Label>& labels) const {
  if (sites_.empty()) return;
  for (Site site = 0; site < model.site_count; ++site) labels[site] = labels[placement_->places[site]];
  labels.resize(model.site_count);
}

template <class V>
std::vector<Label> GridPart<V>::at_places(std::vector<Label> labels) const {
  if (sites_.empty() || labels.empty()) return labels;
  std::vector<Label> spread(places());
  for (Site site = 0; site < model.site_count; ++site) spread[placement_->places[site]] = labels[site];
  return spread;
}

template class GridPart<std::int64_t>;
template class GridPart<double>;

}  // namespace mrfcut::detail
