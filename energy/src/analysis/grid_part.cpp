#include "mrfcut/energy/detail/analysis/grid_part.hpp"

#include <fmt/format.h>

#include "analysis/find_placement.hpp"
#include "analysis/rest_builder.hpp"
#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail {
namespace {

/// With fewer than 1 place in this many filled, passes over the whole grid no longer pay.
constexpr std::int64_t places_for_each_site = 16;
/// Terms beyond the grid are compiled by scalar code in every move. So one is allowed for this many sites,
/// and a few more in any case.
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
        model_.single_edges.size() * edges_for_each_table > slots_.size() && model_.label_counts.empty();
    if (lays_tables) part_.tables.example = model_.single_edges.front().table;
    sort_tables(lays_tables);
    if (misses_.size() > most) return misses_.size();
    if (!model_.grid && !model_.pairwise.empty()) lay_graph_edges(most);
    if (misses_.size() > most) return misses_.size();
    if (model_.grid && !closed_.empty()) take_out_closed_edges();
    finish_tables();
    if (rest_.size() <= most) part_.rest = rest_.build([&](Site site) { return part_.place_of(site); });
    return rest_.size();
  }

 private:
  /// The states of an edge of the grid. 0 is for one that is absent, or closed.
  static constexpr std::uint8_t is_open = 1;
  static constexpr std::uint8_t has_one_weight = 2;
  static constexpr std::uint8_t has_two_weights = 3;
  static constexpr std::int32_t no_slot = -1;
  /// With a table on fewer than 1 edge in this many, the tables go to the rest, so the grid keeps its
  /// quickest code.
  static constexpr std::size_t edges_for_each_table = 64;

  std::int32_t edge(int offset, Site place) const { return offset * part_.places() + place; }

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

  /// Finds the open edge of the grid from one site to another. A copy of this stays in registers in a loop.
  struct Finder {
    const Site* places;  ///< Or null.
    const int* offset_of_step;
    const std::uint8_t* slots;
    Site longest;
    Site place_count;

    std::int32_t operator()(Site p, Site q) const {
      const Site place = places == nullptr ? p : places[p];
      const Site step = (places == nullptr ? q : places[q]) - place;
      const int offset = std::abs(step) > longest ? -1 : offset_of_step[step];
      const std::int32_t slot = offset * place_count + place;
      return offset >= 0 && slots[slot] != 0 ? slot : no_slot;
    }
  };

  Finder finder() const {
    return {part_.places_of_sites(), &offset_of_step_[longest_], slots_.data(), longest_, part_.places()};
  }

  void sort_tables(bool lays_tables) {
    EdgeTables<V>& tables = part_.tables;
    if (lays_tables) {
      tables.values = Buffer<const void*>::populated(slots_.size());
      tables.transposed = Buffer<std::uint8_t>(slots_.size());
    }
    const Finder find = finder();
    for (const CliqueTerm<V>& term : model_.single_edges) {
      const Site p = term.sites[0];
      const Site q = term.sites[1];
      const bool suits = lays_tables && term.table.element_type() == tables.example.element_type();
      const std::int32_t ahead = suits ? find(p, q) : no_slot;
      const std::int32_t slot = suits && ahead == no_slot ? find(q, p) : ahead;
      if (slot == no_slot || tables.values[slot] != nullptr) {
        close(p, q);
        misses_.push_back(&term - model_.single_edges.data());
        continue;
      }
      tables.values[slot] = term.table.visit([](auto values) -> const void* { return values.data(); });
      if (slot != ahead) tables.transposed[slot] = 1;
      tables.range.include(term.table.range());
    }
    tables_missed_ = misses_.size();
  }

  /// A table that was laid on an edge which has closed since goes to the rest too.
  void finish_tables() {
    Buffer<const void*>& values = part_.tables.values;
    bool any_closed = false;
    for (const auto& closed : closed_)
      any_closed |= !values.empty() && std::exchange(values[closed.first], nullptr) != nullptr;
    const std::span<const std::size_t> missed(misses_.data(), tables_missed_);
    for (const std::size_t index : missed) rest_.add_table(model_.single_edges[index]);
    const Finder find = finder();
    for (std::size_t index = 0; any_closed && index < model_.single_edges.size(); ++index) {
      const std::vector<Site>& ends = model_.single_edges[index].sites;
      if (std::max(find(ends[0], ends[1]), find(ends[1], ends[0])) == no_slot &&
          !std::ranges::binary_search(missed, index)) {
        rest_.add_table(model_.single_edges[index]);
      }
    }
  }

  void take_out_closed_edges() {
    for (PairwiseTerm<V>& prior : part_.priors) {
      set_weights(prior, prior.weights.visit([&](auto given) { return without_closed(given); }));
    }
    for (const auto& [slot, ends] : closed_) {
      if (!part_.priors.empty()) rest_.add_edge(slot, ends);
    }
  }

  /// Mostly the first pass over the edges is the last. If it closes an edge of the grid, or finds one listed
  /// twice, the weights must be laid again.
  void lay_graph_edges(std::size_t most) {
    may_turn_ = std::ranges::all_of(model_.pairwise, is_symmetric<V>);
    may_add_ = std::ranges::all_of(model_.pairwise, [](const PairwiseTerm<V>& term) {
      return term.weights.range().lowest >= 0 && term.weights.range().highest <= largest_cost<V> / 2;
    });
    const std::size_t closed_before = closed_.size();
    for (std::size_t term = 0, pass = 0; term < part_.priors.size() && misses_.size() <= most; ++pass) {
      misses_.resize(tables_missed_);
      const Costs weights = model_.pairwise[term].weights.visit([&]<class T>(std::span<const T> given) {
        if (pass == 0) return gather<T, true>(given);
        if (adds_weights_) return gather<V, false>(given);
        return gather<T, false>(given);
      });
      if (pass > 0 || (closed_.size() == closed_before && !adds_weights_))
        set_weights(part_.priors[term++], weights);
    }
    for (const std::size_t index : std::span(misses_).subspan(tables_missed_))
      rest_.add_edge(index, (*model_.graph_edges)[index]);
  }

  static void set_weights(PairwiseTerm<V>& prior, Costs weights) {
    prior.weights = CostArray<V>(std::move(weights), "the pairwise weights");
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
    return shared_costs(std::move(weights));
  }

  template <class To, bool FirstPass, class T>
  Costs gather(std::span<const T> given) {
    // Two at least, since one weight would stand for all edges.
    auto laid = Buffer<To>::populated(std::max<std::size_t>(slots_.size(), 2));
    To* const weights = laid.data();
    std::uint8_t* const slots = slots_.data();
    const Finder find = finder();
    const std::span<const SitePair> edges = *model_.graph_edges;
    const std::size_t stride = given.size() == 1 ? 0 : 1;
    for (std::size_t index = 0; index < edges.size(); ++index) {
      const auto [p, q] = edges[index];
      if (p == q) continue;
      std::int32_t slot = find(p, q);
      if (slot == no_slot && may_turn_) slot = find(q, p);
      if (FirstPass && (slot == no_slot || slots[slot] != is_open)) {
        note_unusual_edge(index, slot);
      } else if (slot == no_slot) {
        misses_.push_back(index);
      } else if (FirstPass) {
        slots[slot] = has_one_weight;
        weights[slot] = static_cast<To>(given[stride * index]);
      } else {
        const To added = widen_cost<To>(given[stride * index]);
        weights[slot] = std::max(weights[slot], added) == infinity<To>
                            ? infinity<To>
                            : static_cast<To>(weights[slot] + added);
      }
    }
    return shared_costs(std::move(laid));
  }

  void note_unusual_edge(std::size_t index, std::int32_t slot) {
    if (slot != no_slot && slots_[slot] == has_one_weight && may_add_) {
      slots_[slot] = has_two_weights;
      adds_weights_ = true;
      return;
    }
    close((*model_.graph_edges)[index].first, (*model_.graph_edges)[index].second);
    misses_.push_back(index);
  }

  GridPart<V>& part_;
  const Model<V>& model_;
  RestBuilder<V> rest_;
  Site longest_;
  std::vector<int> offset_of_step_;
  std::vector<std::uint8_t> slots_;
  std::vector<std::pair<std::int32_t, SitePair>> closed_;
  std::vector<std::size_t> misses_;  // The tables, and then the edges of the graph, that found no place.
  std::size_t tables_missed_ = 0;
  bool may_turn_ = false;
  bool may_add_ = false;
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
  if (model.has_clique_functions()) {
    why_not =
        "it takes functions of several sites only as tables. Fewer labels, or a Clique with a table, would "
        "bring it back";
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
  // On a small graph, a guess that has failed may well have been chance.
  if (most > 0) {
    why_not = fmt::format(
        "{} or more terms lie beyond the edges of the grid, or repeat one of them. List each edge once, and "
        "keep the others to {} at most",
        extra_terms, most);
  }
  return nullptr;
}

template <class V>
GridPart<V>::GridPart(const Model<V>& full_model, std::shared_ptr<const Placement> placement)
    : model(full_model),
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
void GridPart<V>::places_to_sites(std::vector<Label>& labels) const {
  if (sites_.empty()) return;
  for (Site site = 0; site < model.site_count; ++site) labels[site] = labels[placement_->places[site]];
  labels.resize(model.site_count);
}

template <class V>
std::vector<Label> GridPart<V>::sites_to_places(std::vector<Label> labels) const {
  if (sites_.empty() || labels.empty()) return labels;
  std::vector<Label> spread(places());
  for (Site site = 0; site < model.site_count; ++site) spread[placement_->places[site]] = labels[site];
  return spread;
}

template class GridPart<std::int64_t>;
template class GridPart<double>;

}  // namespace mrfcut::detail
