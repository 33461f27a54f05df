// Alpha-expansion and alpha-beta swap on a graph that is no grid, with a stored flow for each label.
//
// Under a maximum flow of its last move, a label has no excess anywhere. New excess can arise only next to a
// site that has changed. So after each move those sites are examined, for all labels at once, and each label
// keeps a list of its suspects. Its next move starts from those, and touches only what their excess reaches.
#include "expansion/lists/list_moves.hpp"

#include <cmath>
#include <mutex>
#include <numeric>

#include "expansion/lists/list_cut.hpp"
#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/energy/detail/compile/cost_rows.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

/// How many times the reach of a site its numbers can add up to: twice for its label's cost, and the rest for
/// its edges.
constexpr double reaches_in_a_sum = 6;
/// In floating point, a weight this far above the usual one would drown the flows on its edge.
constexpr double widest_weights = 1 << 10;
/// And edges that can cost this many usual steps of the unary costs would drown those.
constexpr double most_unary_steps = 1 << 14;

template <class T>
class ListMoves final : public Method<Sum<T>>, MoveSet {
  using V = Sum<T>;

 public:
  ListMoves(Run<V>& run, const Schedule& schedule, double unit)
      : model_(run.model),
        graph_(run.structure.list_graph(run.stop_rule)),
        ranges_(run.structure.list_ranges(run.stop_rule)),
        schedule_(schedule),
        unit_(unit),
        coding_{2 * ranges_.reach + (std::is_integral_v<T> ? 1 : 0),
                3 * (ranges_.reach + (std::is_integral_v<T> ? 1 : 0)) * unit, unit},
        prior_scale_(std::is_integral_v<T> ? 1 : 1 / ranges_.highest_prior),
        state_{graph_,
               ListPrior<T>(
                   model_.pairwise.front(),
                   [&](double cost) { return static_cast<T>((cost - ranges_.lowest_prior) * prior_scale_); }),
               !is_metric(model_.pairwise.front()),
               code_list_weights<T>(model_, graph_, unit / prior_scale_, infinity<double>)},
        cut_(state_, unit, /*may_fall_back=*/static_cast<bool>(model_.grid)),
        is_marked_(graph_.node_count()),
        records_(model_.label_count) {}

  bool can_resume(Structure<V>& structure, const Edits& edits) const override {
    return structure.has_list_graph() && !edits.all_pairs && is_feasible_;
  }

  bool run(Run<V>& run) override {
    run_ = &run;
    run.summary.moves = name(schedule_.moves == Moves::swap ? Moves::swap : Moves::expansion);
    if (time_ == 0 && !run.result.labels.empty() && run.should_stop()) return true;
    with_stop_points(run.stop_rule, [&] { prepare(run); });
    run.exposure = Exposure::none;
    run.summary.optimal = !is_feasible_;
    try {
      if (is_feasible_) follow_schedule(run, schedule_.moves, *this);
    } catch (const Abandoned&) {
      keep_labels(run);
      throw;
    }
    keep_labels(run);
    cut_.count_work(run);
    run.summary.storage = storage_name<T>("lists");
    if (std::is_floating_point_v<T>)
      run.summary.tolerance = ListNetwork<T>::noise * ranges_.usual_reach * model_.site_count;
    if (!state_.truncates || !is_feasible_ || schedule_.moves == Moves::swap) return true;
    run.note("Terms that a move cannot represent were truncated.");
    const bool goes_on = schedule_.moves == Moves::automatic
                             ? schedule_.is_small
                             : schedule_.policies.regular == NonSubmodular::qpbo;
    return !goes_on || run.summary.stop != Stop::converged;
  }

 private:
  struct LabelRecord {
    std::vector<Suspect> suspects = {};
    bool suspects_all = false;    ///< In place of a list that has grown too long.
    double most_excess = 0;       ///< A bound on the sum of their excesses.
    std::int64_t failed_at = -1;  ///< The time of its last move, if that gained nothing.
  };

  bool expansion_round() override { return round(/*swaps=*/false); }
  bool swap_round() override { return round(/*swaps=*/true); }
  /// A small energy gets its swaps from the next method, with QPBO.
  bool expansion_suffices() override { return !state_.truncates || schedule_.is_small; }

  void prepare(Run<V>& run) {
    const ScopedTimer timer(run.summary.flow_seconds);
    const bool is_new = time_++ == 0;
    if (is_new) allocate(run);
    if (is_new || run.edits.all_sites || run.result.labels != last_labels_) {
      std::atomic<bool> is_feasible = true;
      for_each_chunk(model_.site_count, graph_.longest_row, [&](Site begin, Site end) {
        if (!load_sites(begin, end, run.result.labels)) is_feasible = false;
      });
      is_feasible_ = is_feasible;
      examine_all(schedule_.moves == Moves::swap);
    } else {
      std::vector<Node> edited;
      for (const Site site : run.edits.sites) {
        is_feasible_ = load_sites(site, site + 1, last_labels_) && is_feasible_;
        edited.push_back(graph_.order.numbers[site]);
      }
      examine_around(edited);
    }
    labels_.resize(graph_.node_count());
    for (Node node = 0; node < graph_.node_count(); ++node) labels_[node] = state_.held[node].label;
    if (!model_.label_costs.empty()) label_costs_.emplace(model_, labels_, [](Site site) { return site; });
    order_ = commonest_first(*run_, [&](Node node) { return labels_[node]; });
    idle_ = 0;
    if (!run.options.callbacks.progress) return;
    keep_labels(run);
    energy_ = as_double(energy_of(model_, run.result.labels));
  }

  void allocate(Run<V>& run) {
    state_.costs = Buffer<T>::populated(graph_.node_entries + ListGraph::slack);
    state_.held = Buffer<Held>::populated(graph_.node_count());
    FirstFlows first = std::move(run.first_flows);
    if (!run.options.resources.reuse) return;
    const std::size_t entries = graph_.edge_entries + ListGraph::slack;
    const bool converts = !std::is_same_v<T, std::int16_t> && !first.memory.empty();
    const std::size_t bytes = graph_.maps.size() + sizeof(T) * (graph_.node_entries + entries);
    if (bytes > run.options.resources.memory)
      return run.note("The memory budget does not hold the stored flows. A larger one is faster.");
    if (converts && bytes + sizeof(std::int16_t) * entries > run.options.resources.memory) first = {};
    if constexpr (std::is_same_v<T, std::int16_t>) state_.flows = std::move(first.memory);
    if (state_.flows.empty()) state_.flows = Buffer<T>::populated(entries);
    if (first.values == nullptr) return;
    const auto scale = static_cast<float>(first.unit * unit_);
    const auto most = static_cast<float>(ranges_.reach * unit_);
    parallel_for(
        0, std::ssize(state_.flows), values_for_a_thread,
        [&, flows = state_.flows.data(), values = first.values](std::int64_t begin, std::int64_t end) {
          for (std::int64_t entry = begin; entry < end; ++entry)
            flows[entry] =
                static_cast<T>(std::min(std::max(static_cast<float>(values[entry]) * scale, -most), most));
        });
  }

  /// A site whose label costs more than any move could gain takes its cheapest. Returns false if a site
  /// allows no label.
  bool load_sites(Site begin, Site end, const std::vector<Label>& labels) {
    const bool is_feasible = code_list_rows(model_, graph_, begin, end, coding_, state_.costs.data());
    for (Site site = begin; site < end; ++site) {
      const Node node = graph_.order.numbers[site];
      int entry = labels.empty() ? -1 : graph_.entry_of(node, labels[site]);
      if (entry < 0 || state_.cost(node, entry) >= coding_.limit * unit_) {
        for (entry = 0; state_.cost(node, entry) != 0;) ++entry;
      }
      state_.held[node] = {graph_.labels_of(node)[entry], entry};
    }
    return is_feasible;
  }

  void keep_labels(Run<V>& run) {
    last_labels_.resize(model_.site_count);
    for (Site site = 0; site < model_.site_count; ++site)
      last_labels_[site] = labels_[graph_.order.numbers[site]];
    model_.limit_labels(last_labels_);
    run.result.labels = last_labels_;
  }

  void examine_all(bool swaps) {
    state_.swaps = swaps;
    ++time_;
    records_.assign(records_.size(), {});
    if (!state_.flows.empty()) {
      const bool gathers = std::ranges::all_of(std::span(state_.prior.diagonal(), model_.label_count),
                                               [](T cost) { return cost == 0; });
      std::mutex mutex;
      graph_.for_each_band(/*backwards=*/false, [&](Node begin, Node end) {
        std::vector<Node> nodes(end - begin);
        std::iota(nodes.begin(), nodes.end(), begin);
        std::vector<Finding> findings;
        examine(state_, nodes, gathers, findings);
        const std::lock_guard lock(mutex);
        record_suspects(findings);
      });
      return;
    }
    // Without stored flows, any node may have excess at any time.
    for (LabelRecord& record : records_)
      record = {.suspects_all = !graph_.is_sparse(), .most_excess = infinity<double>};
    for (Node node = 0; node < graph_.node_count() && graph_.is_sparse(); ++node) {
      int entry = 0;
      for (const Label label : graph_.labels_of(node)) records_[label].suspects.push_back({node, entry++});
    }
  }

  void examine_around(std::span<const Node> changed) {
    if (state_.flows.empty()) return;
    around_.clear();
    const auto add = [&](Node node) {
      if (std::exchange(is_marked_[node], 1) == 0) around_.push_back(node);
    };
    for (const Node node : changed) {
      add(node);
      for (std::int32_t arc = graph_.nodes[node].first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc)
        add(graph_.ends[arc].head);
    }
    for (const Node node : around_) is_marked_[node] = 0;
    examine_nodes(around_);
  }

  void examine_nodes(std::span<const Node> nodes) {
    constexpr std::size_t entries_in_a_part = 1 << 13;
    constexpr std::size_t parts_at_once = 256;
    const std::size_t part_size = 1 + entries_in_a_part / graph_.longest_row;
    for (; !nodes.empty(); nodes = nodes.subspan(std::min(nodes.size(), parts_at_once * part_size))) {
      StopPoints(run_->stop_rule).look();
      const std::size_t parts = std::min(parts_at_once, (nodes.size() + part_size - 1) / part_size);
      findings_.resize(std::max(findings_.size(), parts));
      for_each_index(parts, 1, [&](std::size_t part) {
        findings_[part].clear();
        examine(state_, nodes.subspan(part * part_size, std::min(part_size, nodes.size() - part * part_size)),
                /*gathers=*/false, findings_[part]);
      });
      for (std::size_t part = 0; part < parts; ++part) record_suspects(findings_[part]);
    }
  }

  void record_suspects(std::span<const Finding> findings) {
    for (const auto& [suspect, excess] : findings) {
      LabelRecord& record =
          records_[graph_.is_sparse() ? graph_.labels_of(suspect.node)[suspect.entry] : suspect.entry];
      record.most_excess += excess * (1 + FLT_EPSILON);
      if (record.suspects_all) continue;
      record.suspects.push_back(suspect);
      record.suspects_all = 2 * std::ssize(record.suspects) > graph_.node_count();
      if (record.suspects_all) record.suspects = std::vector<Suspect>();
    }
  }

  bool round(bool swaps) {
    Run<V>& run = *run_;
    const int labels = model_.label_count;
    if (swaps != state_.swaps) {
      idle_ = 0;
      examine_all(swaps);
    }
    for (int turn = 0; turn < labels && idle_ < labels && !run.should_stop(); ++turn) {
      LabelRecord& record = records_[order_[turn]];
      const bool may_gain =
          record.failed_at != time_ && (!record.suspects.empty() || record.suspects_all || label_costs_);
      const bool gained = may_gain && try_move(run, order_[turn]);
      if (!gained && !run.monitor.stopped()) record.failed_at = time_;
      idle_ = gained ? 0 : idle_ + 1;
      if (may_gain || turn == 0) run.report((turn + 1.0) / labels, energy_);
    }
    return idle_ < labels;
  }

  bool try_move(Run<V>& run, Label alpha) {
    const ScopedTimer timer(run.summary.flow_seconds);
    LabelRecord& record = records_[alpha];
    std::vector<Suspect> everywhere;
    for (Node node = 0; record.suspects_all && node < graph_.node_count(); ++node) {
      if (const int entry = graph_.entry_of(node, alpha); entry >= 0) everywhere.push_back({node, entry});
    }
    const double price = label_costs_ ? unit_ * as_double(label_costs_->price_of(alpha)) : 0;
    const std::span<const Suspect> side =
        cut_.solve(run, alpha, record.suspects_all ? everywhere : record.suspects, record.most_excess, price,
                   label_costs_ ? &*label_costs_ : nullptr);
    if (record.suspects_all && 2 * std::ssize(everywhere) <= graph_.node_count() && !state_.flows.empty()) {
      record.suspects = everywhere;
      record.suspects_all = false;
    }
    if (!state_.swaps) return accept(run, alpha, side);
    return accept_by_label(
        std::vector(side.begin(), side.end()), [&](Suspect member) { return labels_[member.node]; },
        [&](std::span<const Suspect> half) { return accept(run, alpha, half); });
  }

  bool accept(Run<V>& run, Label alpha, std::span<const Suspect> side) {
    if (side.empty()) return false;
    switching_.clear();
    for (const Suspect member : side) {
      switching_.push_back(member.node);
      is_marked_[member.node] = 1;
    }
    V gain = 0;
    double magnitude = 0;
    const auto add = [&](V before, V after) {
      gain += before - after;
      if (std::is_floating_point_v<T> && before != after) magnitude += before + after;
    };
    for (const auto [node, entry] : side) {
      add(state_.cost(node, state_.held[node].entry), state_.cost(node, entry));
      for (std::int32_t arc = graph_.nodes[node].first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
        const Node head = graph_.ends[arc].head;
        if (is_marked_[head] != 0 && arc < graph_.nodes[node].first_own_arc) continue;
        add(state_.edge_cost(arc, labels_[node], labels_[head]),
            state_.edge_cost(arc, alpha, is_marked_[head] != 0 ? alpha : labels_[head]));
      }
    }
    for (const Node node : switching_) is_marked_[node] = 0;
    gain /= static_cast<V>(unit_);
    if (label_costs_) gain += label_costs_->gain(switching_, alpha, labels_);
    // The rounded copies can prove only a gain beyond their rounding.
    if (as_double(gain) <= 2 * FLT_EPSILON * magnitude / unit_) return false;

    if (label_costs_) label_costs_->apply(switching_, alpha, labels_);
    for (const auto [node, entry] : side) state_.held[node] = {labels_[node] = alpha, entry};
    ++time_;
    ++run.summary.moves_accepted;
    energy_ -= as_double(gain);
    if (!state_.flows.empty()) rebase_flows(state_, switching_);
    examine_around(switching_);
    return true;
  }

  const Model<V>& model_;
  const ListGraph& graph_;
  ListRanges ranges_;
  Schedule schedule_;
  double unit_;
  CostCoding coding_;
  double prior_scale_;
  ListState<T> state_;
  ListCut<T> cut_;
  Buffer<std::uint8_t> is_marked_;
  std::vector<LabelRecord> records_;
  std::optional<LabelCostMoves<V>> label_costs_;
  std::vector<Label> labels_;       // For each node.
  std::vector<Label> last_labels_;  // For each site, at the end of the last run.
  std::int64_t time_ = 0;           // It moves on with every change.
  bool is_feasible_ = true;
  std::vector<Node> switching_;
  std::vector<Node> around_;
  std::vector<std::vector<Finding>> findings_;

  // Of the present run:
  Run<V>* run_ = nullptr;
  std::vector<Label> order_;
  int idle_ = 0;       // Moves in a row that gained nothing.
  double energy_ = 0;  // Kept only for a progress callback.
};

}  // namespace

template <class V>
MethodPointer<V> make_list_moves(Run<V>& run, const Schedule& schedule) {
  const ListRanges& ranges = run.structure.list_ranges(run.stop_rule);
  const double heaviest = as_double(run.model.pairwise.front().weights.range().highest);
  if (ranges.usual_reach == 0) return nullptr;
  if constexpr (std::is_floating_point_v<V>) {
    if (heaviest <= widest_weights * ranges.usual_weight && is_moderate(ranges.reach / ranges.usual_reach) &&
        std::max(ranges.usual_reach, heaviest * ranges.highest_prior) <=
            most_unary_steps * ranges.unary_step &&
        ranges.can_be_scaled())
      return std::make_unique<ListMoves<float>>(run, schedule,
                                                std::ldexp(1.0, -std::ilogb(ranges.usual_reach)));
  } else {
    const double range = reaches_in_a_sum * (std::max({ranges.reach, heaviest, ranges.highest_prior}) + 1);
    if (holds_range<std::int16_t>(range))
      return std::make_unique<ListMoves<std::int16_t>>(run, schedule, finest_unit<std::int16_t>(range));
    if (holds_range<std::int32_t>(range))
      return std::make_unique<ListMoves<std::int32_t>>(run, schedule, finest_unit<std::int32_t>(range));
  }
  run.note(std::is_integral_v<V>
               ? "The faster code for graphs was passed over: the costs around a site do "
                 "not fit in 32 bits. Scale them down, or use floating point."
               : "The faster code for graphs was passed over: some weights are so far above the "
                 "other weights or the unary costs that their rounding would hide those.");
  return nullptr;
}

template MethodPointer<std::int64_t> make_list_moves(Run<std::int64_t>&, const Schedule&);
template MethodPointer<double> make_list_moves(Run<double>&, const Schedule&);

}  // namespace mrfcut::detail
