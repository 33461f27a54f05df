#include "mrfcut/energy/detail/analysis/list_graph.hpp"

#include <fmt/format.h>

#include <numeric>

#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"
#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// Sparse costs that list one label in this many get rows for all labels, which need no maps.
constexpr double labels_for_each_listed = 2;
constexpr Label most_labels_of_a_table = 4096;
constexpr Node nodes_for_a_thread = 1 << 13;

/// The sparse costs, unless rows for all labels suit them as well.
template <class V>
const SparseRows<V>* listed_rows(const Model<V>& model) {
  const SparseRows<V>* rows = model.sparse_rows();
  if (rows == nullptr || model.label_count <= ListGraph::block) return nullptr;
  const double entries = static_cast<double>(model.site_count) * model.label_count;
  return labels_for_each_listed * static_cast<double>(rows->labels.size()) >= entries ? nullptr : rows;
}

template <class V>
double mean_row(const Model<V>& model) {
  const SparseRows<V>* rows = listed_rows(model);
  return ListGraph::block + (rows == nullptr
                                 ? model.label_count
                                 : static_cast<double>(rows->labels.size()) / std::max(model.site_count, 1));
}

template <class V>
Neighbourhoods neighbourhoods_of(const Model<V>& model, StopPoints stop) {
  return {model.site_count,
          [&](const auto& visit) { model.for_each_edge([&](std::size_t, Site p, Site q) { visit(p, q); }); },
          stop};
}

}  // namespace

template <class V>
std::string ListGraph::obstacle(const Model<V>& model) {
  if (model.pairwise.size() != 1 || !model.single_edges.empty() || !model.edited_pairs.empty() ||
      !model.cliques.empty() || !model.robust_potts.empty() || model.has_prior_of_sites())
    return "it takes unary costs, label costs and one Pairwise term that all edges share. Those alone would "
           "bring it back";
  const PairwiseTerm<V>& term = model.pairwise.front();
  if (term.weights.range().lowest < 0 || term.weights.range().has_infinity || term.table.range().has_infinity)
    return "some pairwise cost is infinite, or some weight is negative. Finite costs and weights from 0 up "
           "would bring it back";
  if (!is_distance(term) && model.label_count > most_labels_of_a_table)
    return fmt::format("it takes tables and separable priors of up to {} labels", most_labels_of_a_table);
  if (model.edge_slots() >= 1 << 30 ||
      static_cast<double>(model.edge_count() + model.site_count) * mean_row(model) > 0x1p33)
    return "the energy has too many edges and labels";
  const SparseRows<V>* rows = listed_rows(model);
  if (rows == nullptr) return {};
  if (!model.edited_sites.empty()) return "sparse costs were edited";
  for (Site site = 0; site < model.site_count; ++site) {
    const std::size_t labels = rows->first[site + 1] - rows->first[site];
    if (labels == 0 || labels >= missing)
      return fmt::format("the sparse costs list {} labels for site {}, and it takes 1 to {}", labels, site,
                         missing - 1);
  }
  return {};
}

template <class V>
double ListGraph::row_bytes(const Model<V>& model) {
  const double maps = listed_rows(model) == nullptr ? 0 : 2 * static_cast<double>(model.edge_count());
  return (maps + static_cast<double>(sizeof(float)) * model.site_count) * mean_row(model);
}

template <class V>
ListGraph::ListGraph(const Model<V>& model, StopPoints stop)
    : order(neighbourhoods_of(model, stop), stop), nodes(Buffer<NodeInfo>::populated(model.site_count + 1)) {
  if (const SparseRows<V>* sparse = listed_rows(model)) {
    sparse_first_ = sparse->first.data();
    sparse_labels_ = sparse->labels.data();
  } else {
    all_labels_.resize(model.label_count);
    std::iota(all_labels_.begin(), all_labels_.end(), 0);
  }
  link(model, stop);
  lay_out_rows();
  if (is_sparse()) match_labels(model.label_count);
}

template <class V>
void ListGraph::link(const Model<V>& model, StopPoints& stop) {
  std::vector<std::uint8_t> is_odd(node_count() / Locality::band_step + 1);
  for (std::size_t band = 1; band + 1 < order.bands.size(); band += 2) {
    for (Node node = order.bands[band]; node < order.bands[band + 1]; node += Locality::band_step)
      is_odd[node / Locality::band_step] = 1;
  }
  const auto turn = [&](std::uint32_t node) {
    return std::uint32_t{is_odd[node / Locality::band_step]} << 31 | node;
  };
  const auto for_each_edge = [&](const auto& visit) {
    model.for_each_edge([&](std::size_t edge, Site p, Site q) {
      stop.pass();
      const Node first = order.numbers[p];
      const Node second = order.numbers[q];
      const bool reversed = turn(second) < turn(first);
      visit(reversed ? second : first, reversed ? first : second,
            static_cast<std::uint32_t>(2 * edge + (reversed ? 1 : 0)));
    });
  };

  // First the edges are sorted by their owners, which leaves all further work local.
  struct Owned {
    Node head;
    std::uint32_t model_end;
  };
  const auto first_owned = Buffer<std::int32_t>::populated(node_count() + 2);
  for_each_edge([&](Node owner, Node, std::uint32_t) { ++first_owned[owner + 2]; });
  std::partial_sum(first_owned.begin(), first_owned.end(), first_owned.begin());
  const auto owned = Buffer<Owned>::populated(first_owned[node_count() + 1]);
  for_each_edge([&](Node owner, Node head, std::uint32_t end) {
    owned[first_owned[owner + 1]++] = {head, end};
  });

  for (const Owned& edge : owned) ++nodes[edge.head].first_own_arc;
  std::int32_t arcs = 0;
  for (Node node = 0; node <= node_count(); ++node) {
    // Until all arcs are placed, first_own_arc is where the next of the others goes.
    const std::int32_t others = std::exchange(nodes[node].first_own_arc, arcs);
    nodes[node].first_arc = arcs;
    if (node < node_count()) arcs += others + first_owned[node + 1] - first_owned[node];
  }
  ends = Buffer<ArcEnds>::populated(arcs);
  model_ends = Buffer<std::uint32_t>::populated(arcs);
  for (Node node = 0; node < node_count(); ++node) {
    std::int32_t arc = nodes[node + 1].first_arc - (first_owned[node + 1] - first_owned[node]);
    for (std::int32_t edge = first_owned[node]; edge < first_owned[node + 1]; ++edge, ++arc) {
      stop.pass();
      const std::int32_t back = nodes[owned[edge].head].first_own_arc++;
      ends[arc] = {owned[edge].head, back};
      ends[back] = {node, arc};
      model_ends[arc] = owned[edge].model_end;
      model_ends[back] = owned[edge].model_end ^ 1;
    }
  }
}

void ListGraph::lay_out_rows() {
  for (Node node = 0; node < node_count(); ++node) {
    const Site site = order.originals[node];
    nodes[node].labels =
        static_cast<int>(is_sparse() ? sparse_first_[site + 1] - sparse_first_[site] : all_labels_.size());
    nodes[node].row = static_cast<std::uint32_t>(node_entries / block);
    node_entries += padded(nodes[node].labels);
    longest_row = std::max(longest_row, padded(nodes[node].labels));
  }
  rows = Buffer<ArcRows>::populated(ends.size());
  for (Node node = 0; node < node_count(); ++node) {
    for (std::int32_t arc = nodes[node].first_own_arc; arc < nodes[node + 1].first_arc; ++arc) {
      rows[arc].row = rows[ends[arc].reverse].row = static_cast<std::uint32_t>(edge_entries / block);
      edge_entries += padded(std::max(nodes[node].labels, nodes[ends[arc].head].labels));
    }
  }
  if (edge_entries / block >= 1U << 31) throw TooLarge("the rows of the edges hold too many labels");
}

void ListGraph::match_labels(Label label_count) {
  // Each part fills the room of its edges from the front, and the pages that it leaves cost nothing.
  maps = Buffer<std::uint8_t>(2 * edge_entries + block + missing);
  parallel_for(0, node_count(), nodes_for_a_thread + label_count / block, [&](Node begin, Node end) {
    constexpr Node ahead = 8;
    std::vector<std::uint8_t> entry_at_owner(label_count, missing);
    std::array<std::uint8_t, missing + 1> forward{};
    std::uint32_t next = 0;
    for (Node node = begin; node < end; ++node) {
      const std::span<const Label> own = labels_of(node);
      for (std::size_t entry = 0; entry < own.size(); ++entry)
        entry_at_owner[own[entry]] = static_cast<std::uint8_t>(entry);
      const std::int32_t later_arc = nodes[std::min(node + ahead, end - 1) + 1].first_arc - 1;
      if (later_arc >= 0) detail::prefetch(labels_of(ends[later_arc].head).data());
      for (std::int32_t arc = nodes[node].first_own_arc; arc < nodes[node + 1].first_arc; ++arc) {
        if (next == 0) next = 1 + 2 * rows[arc].row;
        const std::span<const Label> others = labels_of(ends[arc].head);
        if (std::ranges::equal(own, others)) continue;
        const int own_length = padded(static_cast<int>(own.size()));
        const int other_length = padded(static_cast<int>(others.size()));
        std::uint8_t* const map = &maps[std::size_t{next} * block];
        std::uint8_t* const backward = map + own_length;
        for (int first = 0; first < own_length; first += block) std::fill_n(&forward[first], block, missing);
        std::fill_n(backward + other_length - block, block, missing);
        for (std::size_t entry = 0; entry < others.size(); ++entry) {
          const std::uint8_t at_owner = backward[entry] = entry_at_owner[others[entry]];
          forward[at_owner] = static_cast<std::uint8_t>(entry);
        }
        for (int first = 0; first < own_length; first += block)
          std::copy_n(&forward[first], block, map + first);
        rows[arc].map = next;
        rows[ends[arc].reverse].map = next + own_length / block;
        next += (own_length + other_length) / block;
      }
      for (const Label label : own) entry_at_owner[label] = missing;
    }
  });
}

int ListGraph::entry_of(Node node, Label label) const {
  if (!is_sparse()) return label;
  const std::span<const Label> labels = labels_of(node);
  const auto found = std::ranges::lower_bound(labels, label);
  return found != labels.end() && *found == label ? static_cast<int>(found - labels.begin()) : -1;
}

void ListGraph::for_each_band(bool backwards, const std::function<void(Node, Node)>& work) const {
  const std::size_t bands = order.bands.size() - 1;
  for (const std::size_t parity : {backwards ? 1 : 0, backwards ? 0 : 1}) {
    for_each_index((bands + 1 - parity) / 2, 1, [&](std::size_t index) {
      work(order.bands[2 * index + parity], order.bands[2 * index + parity + 1]);
    });
  }
}

template <class V>
ListRanges::ListRanges(const Model<V>& model, const ListGraph& graph) {
  constexpr Node samples = 1024;
  constexpr double usual_share = 0.98;
  const PairwiseTerm<V>& term = model.pairwise.front();
  const bool is_table = term.kind == PriorKind::table;
  lowest_prior = is_table ? as_double(term.table.range().lowest) : 0;
  highest_prior = as_double(is_table ? term.table.range().highest : term.cap) - lowest_prior;

  const auto reach_of = [&](Node node) {
    double sum = 0;
    for (std::int32_t arc = graph.nodes[node].first_arc; arc < graph.nodes[node + 1].first_arc; ++arc)
      sum += as_double(term.weight(graph.model_ends[arc] / 2));
    return sum * highest_prior;
  };
  std::vector<double> reaches;
  std::vector<double> weights;
  for (Node node = 0; node < graph.node_count(); node += 1 + graph.node_count() / samples) {
    const std::int32_t arc = graph.nodes[node].first_arc;
    if (arc == graph.nodes[node + 1].first_arc || reach_of(node) == 0) continue;
    reaches.push_back(reach_of(node));
    weights.push_back(reaches.back() / highest_prior / (graph.nodes[node + 1].first_arc - arc));
  }
  std::ranges::sort(reaches);
  std::ranges::sort(weights);
  const double heaviest = as_double(term.weights.range().highest);
  usual_weight = weights.empty() ? heaviest : weights[weights.size() / 2];
  // Only a node with enough arcs can beat the record, which spares most of them a look at their weights.
  reach = reaches.empty() ? 0 : reaches.back();
  for (Node node = 0; node < graph.node_count(); ++node) {
    if ((graph.nodes[node + 1].first_arc - graph.nodes[node].first_arc) * heaviest * highest_prior > reach)
      reach = std::max(reach, reach_of(node));
  }
  usual_reach = reaches.empty()
                    ? reach
                    : reaches[static_cast<std::size_t>(usual_share * static_cast<double>(reaches.size()))];

  if (std::is_floating_point_v<V>) unary_step = usual_unary_step(model);

  std::unordered_map<Label, double> savings;
  double most_saved = 0;
  for (const auto& cost : model.label_costs) {
    for (const Label label : cost.labels)
      most_saved = std::max(most_saved, savings[label] += as_double(cost.cost));
  }
  reach += most_saved;
}

#define MRFCUT_INSTANTIATE(V)                                 \
  template std::string ListGraph::obstacle(const Model<V>&);  \
  template double ListGraph::row_bytes(const Model<V>&);      \
  template ListGraph::ListGraph(const Model<V>&, StopPoints); \
  template ListRanges::ListRanges(const Model<V>&, const ListGraph&);
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut::detail
