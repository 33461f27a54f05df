// One cut of the doubled network, folded where its numbers allow, or of the plain one if every table is
// submodular.
#include "binary/quadratic/folded_flow.hpp"
#include "binary/quadratic/forms.hpp"
#include "binary/roof_dual.hpp"

namespace mrfcut {

using namespace detail;

template <class V>
struct RoofCut<V>::Arrays {
  /// Fills the network. Returns false if it is not to be doubled, and yet must be.
  template <bool doubled>
  bool write(const QuadraticEnergy<V>& energy) {
    sums = energy.unaries;
    for (auto& costs : sums) {
      if (costs[0] != infinity<V> || costs[1] != infinity<V>) take_lower(costs[0], costs[1]);
    }
    clear_edges((doubled ? 2 : 1) * energy.pairs.size());
    const auto add_edge = [&](Node from, Node to, V there, V back) {
      if (there == 0 && back == 0) return;
      edges.emplace_back(from, to);
      forward.push_back(there);
      backward.push_back(back);
    };
    for (const auto& [p, q, costs] : energy.pairs) {
      const NormalForm<V> form = roof_form(table_from<V>(costs));
      add_rise(p, form.on_first);
      add_rise(q, form.on_second);
      if constexpr (doubled) {
        for_each_roof_edge(p, q, form.remainder, add_edge);
      } else {
        if (!form.submodular) return false;
        add_edge(p, q, form.remainder.first, form.remainder.second);
      }
    }
    write_terminals(doubled);
    return true;
  }

  void clear_edges(std::size_t room) {
    edges.clear();
    forward.clear();
    backward.clear();
    edges.reserve(room);
    forward.reserve(room);
    backward.reserve(room);
  }

  /// Leaves out what both labels pay, since it could drown their difference.
  void add_rise(Site site, std::array<V, 2> costs) {
    if (costs[0] != infinity<V> || costs[1] != infinity<V>) take_lower(costs[0], costs[1]);
    sums[site] = {add_costs(sums[site][0], costs[0]), add_costs(sums[site][1], costs[1])};
  }

  void write_terminals(bool doubled) {
    source.resize((doubled ? 2 : 1) * sums.size());
    sink.resize(source.size());
    const auto set = [&](Node node, Terminals<V> terminals) {
      source[node] = terminals.source;
      sink[node] = terminals.sink;
    };
    for (Site site = 0; site < std::ssize(sums); ++site) {
      V margin = 0;
      if constexpr (std::is_floating_point_v<V>) margin = margin_for_ties * finite_size(sums[site]);
      set(doubled ? node_of({site, true}) : site, terminals_of(sums[site][0], sums[site][1], margin));
      if (doubled) set(node_of({site, false}), terminals_of(sums[site][1], sums[site][0], margin));
    }
  }

  FlowOptions options{.threads = 1};
  MinCutter<V> cutter;
  FoldedFlow folded;
  std::vector<std::array<V, 2>> sums;
  std::vector<V> source, sink, forward, backward;
  std::vector<std::pair<Node, Node>> edges;
  std::vector<std::uint8_t> side;
};

template <class V>
RoofCut<V>::RoofCut() = default;
template <class V>
RoofCut<V>::RoofCut(RoofCut&&) noexcept = default;
template <class V>
RoofCut<V>& RoofCut<V>::operator=(RoofCut&&) noexcept = default;
template <class V>
RoofCut<V>::~RoofCut() = default;

template <class V>
void RoofCut<V>::solve(const QuadraticEnergy<V>& energy, PartialLabels& labels, Ties ties) {
  check(energy);
  if (!arrays_) arrays_ = std::make_unique<Arrays>();
  Arrays& arrays = *arrays_;
  // A large plain network may be a grid, which the back ends cut faster than any search trees.
  constexpr std::size_t fewest_sites_for_a_grid = 512;
  const bool is_small = energy.unaries.size() < fewest_sites_for_a_grid;
  const auto write_plain = [&] { return ties == Ties::zero && arrays.template write<false>(energy); };
  bool is_plain = !is_small && write_plain();
  if (!is_plain && arrays.folded.solve(energy)) {
    const std::int8_t lowest = ties == Ties::zero && arrays.folded.is_submodular() ? 0 : undecided;
    labels.resize(energy.unaries.size());
    for (Site site = 0; site < std::ssize(labels); ++site)
      labels[site] = std::max(arrays.folded.label(site), lowest);
    return;
  }
  if (is_small) is_plain = write_plain();
  if (!is_plain) arrays.template write<true>(energy);
  const V flow = arrays.cutter
                     .solve({arrays.source, arrays.sink, arrays.edges, arrays.forward, arrays.backward},
                            arrays.side, arrays.options)
                     .flow;
  if (is_plain) {
    labels.assign(arrays.side.begin(), arrays.side.end());
    return;
  }
  labels.assign(energy.unaries.size(), undecided);
  if (flow == infinity<V>) return;  // Every labelling is infinite, and so a minimum.
  for (Site site = 0; site < std::ssize(labels); ++site) {
    const std::uint8_t one = arrays.side[node_of({site, true})];
    labels[site] = one != arrays.side[node_of({site, false})] ? static_cast<std::int8_t>(one) : undecided;
  }
}

template class RoofCut<std::int64_t>;
template class RoofCut<double>;

}  // namespace mrfcut
