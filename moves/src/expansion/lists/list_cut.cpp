#include "expansion/lists/list_cut.hpp"

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t suspects_for_a_thread = 256;
constexpr int parts_for_a_thread = 2;
constexpr std::int64_t steps_between_polls = 1 << 16;
/// The trees give up after so many steps for each node that they have met.
constexpr std::int64_t steps_for_a_node = 1000;

template <class T>
bool grow_within_budget(ListSearch<T>& search, const StopRule& rule) {
  const std::int64_t start = search.work;
  while (!search.grow(steps_between_polls)) {
    if (rule.must_stop() || search.work - start > steps_for_a_node * std::ssize(search.loaded()))
      return false;
  }
  return true;
}

}  // namespace

template <class T>
ListCut<T>::ListCut(const ListState<T>& state, double unit, bool may_fall_back)
    : network_(state),
      graph_(state.graph),
      unit_(unit),
      may_fall_back_(may_fall_back),
      trees_(graph_.node_count()),
      search_(network_, trees_.data()),
      copies_(graph_.node_count()) {}

template <class T>
std::span<const Suspect> ListCut<T>::solve(RunControl& run, Label alpha, std::vector<Suspect>& suspects,
                                           double& most_excess, double price,
                                           const LabelCostMoves<V>* label_costs) {
  network_.alpha = alpha;
  search_.open(0, graph_.node_count());
  source_side_.clear();
  patch_ = {};
  if (label_costs != nullptr) {
    waiting_terms_ = label_costs->avoidable_terms(alpha);
    const bool is_hopeless = most_excess <= price && !patch_label_costs(label_costs, /*is_copied=*/false);
    unload();
    if (is_hopeless) return {};
    waiting_terms_ = label_costs->avoidable_terms(alpha);
    patch_ = {};
  }
  ++run.summary.moves_tried;

  const bool uses_trees = run.solver_is_automatic() && !run.options.callbacks.network;
  if (!uses_trees || !search_in_parts(run, suspects)) {
    for (std::size_t first = 0; first < suspects.size(); first += steps_between_polls) {
      StopPoints(run.stop_rule).look();
      search_.load_all(std::span(suspects).subspan(
                           first, std::min<std::size_t>(steps_between_polls, suspects.size() - first)),
                       uses_trees);
    }
  }
  const auto with_excess = [&] {
    std::vector<Node> nodes;
    std::ranges::copy_if(search_.loaded(), std::back_inserter(nodes),
                         [&](Node node) { return network_.nodes[node].excess > 0; });
    return nodes;
  };
  if (uses_trees && grow_within_budget(search_, run.stop_rule)) {
    run.count_cuts("bk");
    for (const Node node : search_.loaded()) {
      if (search_.is_in_tree(node)) source_side_.push_back({node, network_.nodes[node].entry});
    }
  } else if (!run.should_stop()) {
    cut_by_back_end(run, with_excess());
  }
  for (bool is_copied = false; !run.monitor.stopped() && patch_label_costs(label_costs, is_copied);
       is_copied = true) {
    std::vector<Node> core;
    for (const Suspect member : source_side_) core.push_back(member.node);
    for (const auto& edge : patch_.edges) core.push_back(edge.to);
    cut_by_back_end(run, std::move(core));
  }

  most_excess = network_.state.flows.empty() ? infinity<double> : 0;
  if (!network_.state.flows.empty()) {
    suspects = std::vector<Suspect>();  // Its memory goes too.
    for (const Node node : with_excess()) {
      suspects.push_back({node, network_.nodes[node].entry});
      most_excess += network_.nodes[node].excess;
    }
  }
  unload();
  return source_side_;
}

template <class T>
bool ListCut<T>::search_in_parts(RunControl& run, std::span<const Suspect> suspects) {
  const auto parts = std::min<std::size_t>(parts_for_a_thread * available_threads(),
                                           suspects.size() / suspects_for_a_thread);
  if (available_threads() == 1 || parts < 2) return false;
  // Each part gets about as many suspects.
  constexpr std::size_t samples_for_a_part = 32;
  std::vector<Node> sample;
  for (std::size_t index = 0; index < parts * samples_for_a_part; ++index)
    sample.push_back(suspects[index * suspects.size() / (parts * samples_for_a_part)].node);
  std::ranges::sort(sample);
  sample.front() = 0;
  sample.push_back(graph_.node_count());
  while (parts_.size() < parts) parts_.emplace_back(network_, trees_.data());
  for_each_index(parts, 1, [&](std::size_t index) {
    const Node begin = sample[index * samples_for_a_part];
    const Node end = sample[(index + 1) * samples_for_a_part];
    ListSearch<T>& part = parts_[index];
    part.open(begin, end);
    part.load_all(suspects, /*plants=*/true);
    grow_within_budget(part, run.stop_rule);
  });
  for (std::size_t index = 0; index < parts; ++index) search_.merge(parts_[index]);
  return true;
}

template <class T>
bool ListCut<T>::patch_label_costs(const LabelCostMoves<V>* label_costs, bool is_copied) {
  if (label_costs == nullptr) return false;
  const auto excess = [&](Node node) -> Amount {
    const int entry = graph_.entry_of(node, network_.alpha);
    if (entry < 0) return std::numeric_limits<Amount>::lowest();
    const bool was_loaded = network_.is_loaded(node);
    search_.load({node, entry});
    if (!was_loaded) copies_[node] = infinity<Node>;
    if (!is_copied || copies_[node] == infinity<Node>) return network_.nodes[node].excess;
    return static_cast<Amount>(std::min<V>(copy_.general_view().excess(copies_[node]), 0));
  };
  return label_costs->patch_unabsorbed(waiting_terms_, unit_, excess, patch_);
}

template <class T>
void ListCut<T>::cut_by_back_end(RunControl& run, std::vector<Node> core) {
  search_.drop_trees();
  source_side_.clear();
  for (int depth = 2; !core.empty(); depth *= 2) {
    widen(core, depth, run.stop_rule);
    copy_region(run.stop_rule);
    const NodeSet& side = copy_.solve(run, {}, may_fall_back_);
    // The flows that a label cost sends are none of the edges' to keep.
    if (patch_.edges.empty()) copy_back();
    core.clear();
    source_side_.clear();
    if (run.should_stop()) return;
    for (const Node node : search_.loaded()) {
      if (!side.contains(copies_[node])) continue;
      source_side_.push_back({node, network_.nodes[node].entry});
      for (std::int32_t arc = graph_.nodes[node].first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
        if (network_.residuals[arc] > 0 && !network_.is_loaded(graph_.ends[arc].head)) core.push_back(node);
      }
    }
  }
}

/// Loads the nodes within so many open arcs of the ring.
template <class T>
void ListCut<T>::widen(std::vector<Node>& ring, int depth, StopPoints stop) {
  for (; depth > 0 && !ring.empty(); --depth) {
    const std::size_t before = search_.loaded().size();
    for (const Node node : ring) {
      for (std::int32_t arc = graph_.nodes[node].first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
        stop.pass(ListGraph::block);
        if (network_.residuals[arc] > 0)
          search_.load({graph_.ends[arc].head, network_.entry_at_head(node, arc)});
      }
    }
    ring.assign(search_.loaded().begin() + before, search_.loaded().end());
  }
}

template <class T>
void ListCut<T>::copy_region(StopPoints stop) {
  const std::span<const Node> nodes = search_.loaded();
  copied_arcs_.clear();
  for (std::size_t index = 0; index < nodes.size(); ++index) copies_[nodes[index]] = static_cast<Node>(index);
  for (const Node node : nodes) {
    for (std::int32_t arc = graph_.nodes[node].first_own_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
      stop.pass();
      const auto [head, back] = graph_.ends[arc];
      if (network_.is_loaded(head) && (network_.residuals[arc] > 0 || network_.residuals[back] > 0))
        copied_arcs_.push_back(arc);
    }
  }
  const std::size_t arcs = copied_arcs_.size();
  const auto first_extra = static_cast<Node>(nodes.size());
  copy_.assign(first_extra + static_cast<Node>(patch_.node_excess.size()), arcs + patch_.edges.size(),
               [&](std::size_t edge) {
                 stop.pass();
                 if (edge >= arcs)
                   return std::pair(first_extra + ~patch_.edges[edge - arcs].from,
                                    copies_[patch_.edges[edge - arcs].to]);
                 const auto [head, back] = graph_.ends[copied_arcs_[edge]];
                 return std::pair(copies_[graph_.ends[back].head], copies_[head]);
               });
  const GeneralView<V> view = copy_.general_view();
  for (Node node = 0; node < view.node_count(); ++node)
    view.excess(node) =
        node < first_extra ? network_.nodes[nodes[node]].excess : patch_.node_excess[node - first_extra];
  for (std::size_t edge = 0; edge < arcs; ++edge) {
    view.residual(0, copy_.slot(edge)) = network_.residuals[copied_arcs_[edge]];
    view.reverse_residual(0, copy_.slot(edge)) = network_.residuals[graph_.ends[copied_arcs_[edge]].reverse];
  }
  for (std::size_t edge = 0; edge < patch_.edges.size(); ++edge)
    view.residual(0, copy_.slot(arcs + edge)) = patch_.edges[edge].forward;
}

template <class T>
void ListCut<T>::copy_back() {
  const GeneralView<V> view = copy_.general_view();
  for (const Node node : search_.loaded())
    network_.nodes[node].excess = static_cast<Amount>(view.excess(copies_[node]));
  for (std::size_t edge = 0; edge < copied_arcs_.size(); ++edge) {
    network_.residuals[copied_arcs_[edge]] = static_cast<Amount>(view.residual(0, copy_.slot(edge)));
    network_.residuals[graph_.ends[copied_arcs_[edge]].reverse] =
        static_cast<Amount>(view.reverse_residual(0, copy_.slot(edge)));
  }
}

template <class T>
void ListCut<T>::unload() {
  constexpr std::int64_t nodes_for_a_thread = 1 << 11;
  const std::span<const Node> nodes = search_.loaded();
  nodes_touched_ += std::ssize(nodes);
  for_each_index(nodes.size(), nodes_for_a_thread, [&](std::size_t index) {
    network_.unload(nodes[index]);
    trees_[nodes[index]] = {};
  });
  search_.open(0, graph_.node_count());
}

template <class T>
void ListCut<T>::count_work(RunControl& run) {
  run.monitor.count("nodes touched", std::exchange(nodes_touched_, 0));
  run.monitor.count("paths", std::exchange(search_.paths, 0));
  run.monitor.count("search steps", std::exchange(search_.work, 0));
}

template class ListCut<std::int16_t>;
template class ListCut<std::int32_t>;
template class ListCut<float>;

}  // namespace mrfcut::detail
