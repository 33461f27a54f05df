// The warm start on a graph that is no grid.
#include <cmath>
#include <numeric>

#include "messages/label_choice.hpp"
#include "messages/list_messages.hpp"
#include "messages/warm_start.hpp"
#include "mrfcut/energy/detail/compile/cost_rows.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr int most_sweeps_of_a_start = 64;
/// In messages of one block under a Potts prior: a message under another prior or between sparse rows, and
/// what a wrong label costs the moves.
constexpr double cost_of_a_search = 2;
constexpr double blocks_for_a_change = 300;
constexpr double highest_cost = 30000;
/// What the edges of a usual site may cost, which leaves room for its belief.
constexpr double highest_reach = fixed_point_one * 2 / 3.0;

template <class V>
void start_on_lists(Run<V>& run, const ListRanges& ranges, bool with_flows) {
  const Model<V>& model = run.model;
  const ListGraph& graph = run.structure.list_graph(run.stop_rule);
  const double scale = std::ldexp(1.0, std::ilogb(highest_reach / ranges.usual_reach));
  const auto costs = Buffer<std::int16_t>::populated(graph.node_entries + ListGraph::slack);
  for_each_chunk(model.site_count, graph.longest_row, [&](Site begin, Site end) {
    code_list_rows(model, graph, begin, end, {highest_cost / scale, highest_cost, scale}, costs.data());
  });
  const auto weights =
      code_list_weights<std::int16_t>(model, graph, scale * ranges.highest_prior, highest_reach);
  const ListPrior<Fraction> prior(model.pairwise.front(), [&](double cost) {
    return static_cast<Fraction>(
        std::lround((cost - ranges.lowest_prior) / ranges.highest_prior * fixed_point_one));
  });
  std::vector<std::uint8_t> is_needless;
  if (!model.label_costs.empty())
    is_needless = forbid_needless_labels(model, graph, scale, static_cast<std::int16_t>(highest_cost),
                                         costs.data(), run.stop_rule);

  const auto messages = Buffer<std::int16_t>::populated(graph.edge_entries + ListGraph::slack);
  ListMessages view{graph, prior, costs.data(), weights.data(), messages.data()};
  // An even band chooses its labels without a look at other bands. So some of them can stand for all.
  const std::vector<Node>& bands = graph.order.bands;
  const std::size_t bands_for_each_sampled = bands.size() > 16 ? 6 : 1;
  double sampled_nodes = 0;
  for (std::size_t band = 0; band + 1 < bands.size(); band += bands_for_each_sampled)
    sampled_nodes += bands[band + 1] - bands[band];
  const auto pass = [&](bool backwards, bool is_last = false) {
    graph.for_each_band(backwards, [&](Node begin, Node end) {
      StopPoints(run.stop_rule).look();
      ListMessages own = view;
      if (!is_last && (std::ranges::lower_bound(bands, begin) - bands.begin()) % bands_for_each_sampled != 0)
        own.chosen = nullptr;
      pass_list_messages(own, begin, end, backwards);
    });
  };
  // The sweeps double for as long as the labels that they change would cost the moves more.
  const double blocks = static_cast<double>(graph.edge_entries) / ListGraph::block *
                        (prior.is_potts() && !graph.is_sparse() ? 1 : cost_of_a_search);
  Buffer<std::int32_t> chosen(model.site_count);
  Buffer<std::int32_t> earlier(model.site_count);
  for (int sweeps = 0, next_look = 1; sweeps < most_sweeps_of_a_start && !run.should_stop(); ++sweeps) {
    view.chosen = sweeps == next_look || sweeps == 0 ? chosen.data() : nullptr;
    pass(/*backwards=*/false);
    const bool has_chosen = std::exchange(view.chosen, nullptr) != nullptr;
    pass(/*backwards=*/true);
    if (!has_chosen) continue;
    std::swap(chosen, earlier);
    if (sweeps == 0) continue;
    const auto changes = std::transform_reduce(chosen.begin(), chosen.end(), earlier.begin(), 0, std::plus(),
                                               std::not_equal_to());
    if (changes / sampled_nodes * model.site_count * blocks_for_a_change < sweeps * blocks) break;
    next_look *= 2;
  }
  Buffer<std::int16_t> flows = Buffer<std::int16_t>::populated(with_flows ? messages.size() : 0);
  view.chosen = chosen.data();
  view.flows = flows.data();
  pass(/*backwards=*/false, /*is_last=*/true);
  run.sample_memory();
  // The messages saw false costs for the needless labels, so their flows start from 0.
  for (Node node = 0; node < model.site_count && with_flows && !is_needless.empty(); ++node) {
    const std::span<const Label> labels = graph.labels_of(node);
    std::vector<std::int16_t> keeps(labels.size());  // All bits, or none.
    std::ranges::transform(labels, keeps.begin(), [&](Label label) { return is_needless[label] - 1; });
    for (std::int32_t arc = graph.nodes[node].first_own_arc; arc < graph.nodes[node + 1].first_arc; ++arc) {
      std::int16_t* const row = &flows[std::size_t{graph.rows[arc].row} * ListGraph::block];
      std::transform(keeps.begin(), keeps.end(), row, row, std::bit_and());
    }
  }

  run.first_flows = {flows.data(), 0, static_cast<float>(1 / scale), std::move(flows)};
  run.result.labels.resize(model.site_count);
  for (Node node = 0; node < model.site_count; ++node) {
    // The edges of a hub can outweigh what stands for a forbidden label.
    const std::int16_t* const row = &costs[std::size_t{graph.nodes[node].row} * ListGraph::block];
    const std::ptrdiff_t entry = row[chosen[node]] < highest_cost
                                     ? chosen[node]
                                     : std::min_element(row, row + graph.nodes[node].labels) - row;
    run.result.labels[graph.order.originals[node]] = graph.labels_of(node)[entry];
  }
  model.limit_labels(run.result.labels);
}

}  // namespace

template <class V>
bool warm_start_on_lists(Run<V>& run, bool with_flows) {
  const ScopedTimer timer(run.summary.warm_start_seconds);
  const ListGraph& graph = run.structure.list_graph(run.stop_rule);
  const ListRanges& ranges = run.structure.list_ranges(run.stop_rule);
  if (!ranges.can_be_scaled()) return false;
  const auto fits = [&](std::size_t rows_of_an_edge) {
    return sizeof(std::int16_t) * (graph.node_entries + rows_of_an_edge * graph.edge_entries) +
               graph.maps.size() <=
           run.options.resources.memory;
  };
  if (!fits(1)) {
    run.note(
        "The warm start does not fit in the memory budget and was left out, which may change the labels.");
    return false;
  }
  with_stop_points(run.stop_rule, [&] {
    start_on_lists(run, ranges, with_flows && run.options.resources.reuse && fits(2));
  });
  return true;
}

template bool warm_start_on_lists(Run<std::int64_t>&, bool);
template bool warm_start_on_lists(Run<double>&, bool);

}  // namespace mrfcut::detail
