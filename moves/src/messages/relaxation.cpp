#include "messages/relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <numeric>

#include "mrfcut/energy/detail/analysis/pair_list.hpp"

namespace mrfcut::detail {
namespace {

using Form = Relaxation::Form;
constexpr int block = Relaxation::block;

/// The costs of pairs, as tables over the states of their sites.
template <class V>
struct PairTables {
  const Model<V>& model;
  PairList<V> pairs;
  std::vector<std::vector<Label>> labels = {};
  double forbidden = infinity<double>;

  int states(Site site) const {
    return labels.empty() ? model.label_count : static_cast<int>(labels[site].size());
  }
  Label label(Site site, int state) const { return labels.empty() ? state : labels[site][state]; }
  double relaxed(V cost) const {
    return cost == infinity<V> ? forbidden : std::min(static_cast<double>(cost), forbidden);
  }

  /// Source 2 * pair has a row for each state of the pair's p, and the next source for each of q.
  SitePair ends(std::uint32_t source) const {
    const auto& pair = pairs[source / 2];
    return source % 2 == 0 ? SitePair{pair.p, pair.q} : SitePair{pair.q, pair.p};
  }
  std::size_t size(std::uint32_t source) const {
    return static_cast<std::size_t>(states(ends(source).first)) *
           Relaxation::padded(states(ends(source).second));
  }
  void fill(std::uint32_t source, double* rows) const {
    const auto [from, to] = ends(source);
    for (int a = 0; a < states(from); ++a) {
      for (int b = 0; b < Relaxation::padded(states(to)); ++b) {
        const Label own = label(from, a);
        const Label other = label(to, std::min(b, states(to) - 1));
        *rows++ = relaxed(source % 2 == 0 ? pairs.cost(source / 2, own, other)
                                          : pairs.cost(source / 2, other, own));
      }
    }
  }
};

template <class V>
class Builder {
 public:
  Builder(const Model<V>& model, double huge)
      : model_(model),
        huge_(huge),
        tables_(new PairTables<V>{model, PairList<V>(model)}),
        pairs_(tables_->pairs) {}

  std::optional<Relaxation> build(std::size_t budget) {
    choose_states();
    order_nodes();
    const double most_bytes = std::min<double>(budget, sizeof(double) * block * 0x1p31);
    const double spare_bytes = most_bytes - sizeof(double) * row_entries();
    if (spare_bytes < 0) return std::nullopt;
    stores_tables_ = sizeof(double) * table_entries() <= spare_bytes;
    measure_costs();
    share_prior();
    connect_nodes();
    order_tasks();
    fill_costs();
    result_.labels = tables_->labels;
    result_.fill_table = [tables = tables_](std::uint32_t source, double* rows) {
      tables->fill(source, rows);
    };
    return std::move(result_);
  }

 private:
  double largest_shared_cost() const {
    return static_cast<double>(shared_->weights.range().highest) *
           std::max(shared_->cap, shared_->table.range().magnitude());
  }

  /// With one prior for all pairs, each site has all labels. Otherwise it has those that it allows.
  void choose_states() {
    shared_ = pairs_.shared_term();
    const bool sparse =
        std::ranges::any_of(model_.unaries, [](const auto& term) { return term.sparse != nullptr; });
    if (shared_ != nullptr && !sparse && shared_->kind != PriorKind::function &&
        shared_->weights.range().lowest >= 0 && !shared_->weights.range().has_infinity &&
        !shared_->table.range().has_infinity && largest_shared_cost() <= huge_) {
      return;
    }
    shared_ = nullptr;
    std::vector<V> costs(model_.label_count);
    for (Site site = 0; site < model_.site_count; ++site) {
      model_.unary_row(site, costs.data());
      std::vector<Label>& allowed = tables_->labels.emplace_back();
      for (Label label = 0; label < model_.labels_at(site); ++label) {
        if (costs[label] != infinity<V>) allowed.push_back(label);
      }
      if (allowed.empty()) allowed.push_back(0);
    }
  }

  /// Sites are ordered by depth, the longest chain of earlier neighbours. That sends the same messages as the
  /// plain order, but consecutive nodes are seldom neighbours. A task is one band of sites within one range
  /// of depths. Band and depth never fall along an edge, so the tasks form no cycle.
  void order_nodes() {
    std::vector<SitePair> ordered(pairs_.size());
    for (std::size_t pair = 0; pair < pairs_.size(); ++pair)
      ordered[pair] = std::minmax(pairs_[pair].p, pairs_[pair].q);
    std::ranges::stable_sort(ordered, {}, &SitePair::first);
    std::vector<int> depth(model_.site_count);
    for (const auto& [p, q] : ordered) depth[q] = std::max(depth[q], depth[p] + 1);
    result_.sites.resize(model_.site_count);
    std::iota(result_.sites.begin(), result_.sites.end(), 0);
    constexpr double rows_in_band = 48;
    const int bands = 1 + static_cast<int>(std::sqrt(model_.site_count) / rows_in_band);
    const int band_sites = model_.site_count / bands + 1;
    const int depths_in_task = 1 + (depth.empty() ? 0 : std::ranges::max(depth)) / (2 * bands);
    std::vector<int> task(model_.site_count);
    std::vector<std::int64_t> turn(model_.site_count);
    for (const Site site : result_.sites) {
      task[site] = depth[site] / depths_in_task * bands + site / band_sites;
      turn[site] = std::int64_t{task[site]} << 32 | depth[site];
    }
    std::ranges::stable_sort(result_.sites, {}, [&](Site site) { return turn[site]; });
    node_of_.resize(model_.site_count);
    for (const Site site : result_.sites) {
      node_of_[site] = static_cast<int>(result_.nodes.size());
      if (node_of_[site] == 0 || task[site] != task[result_.sites[node_of_[site] - 1]])
        result_.task_starts.push_back(node_of_[site]);
      result_.nodes.push_back({0, tables_->states(site), 0, 0, 0, depth[site]});
    }
    for (const auto& clique : model_.cliques) {
      constexpr int cliques_in_task = 256;
      if ((&clique - model_.cliques.data()) % cliques_in_task == 0)
        result_.task_starts.push_back(static_cast<int>(result_.nodes.size()));
      double states = 1;
      for (const Site site : clique.sites) states *= tables_->states(site);
      result_.nodes.push_back({0, static_cast<int>(std::min(states, 0x1p30)), 0, 0, 0, model_.site_count});
    }
    result_.task_starts.push_back(static_cast<int>(result_.nodes.size()));
  }

  void order_tasks() {
    const std::vector<int>& starts = result_.task_starts;
    const int tasks = static_cast<int>(starts.size()) - 1;
    result_.forwards = result_.backwards = TaskGraph(tasks);
    std::vector<int> task_of(result_.nodes.size());
    std::vector<int> last_follower(tasks, -1);
    for (int task = 0; task < tasks; ++task) {
      for (int node = starts[task]; node < starts[task + 1]; ++node) {
        task_of[node] = task;
        for (std::uint32_t end = result_.nodes[node].first_edge; end < result_.nodes[node].first_later_edge;
             ++end) {
          const int leader = task_of[result_.edges[end].other];
          if (leader == task || std::exchange(last_follower[leader], task) == task) continue;
          result_.forwards.add_order(leader, task);
          result_.backwards.add_order(tasks - 1 - task, tasks - 1 - leader);
        }
      }
    }
  }

  /// Calls `visit(node, other node, source, form)` for the first end of each edge.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    const Form form = shared_ != nullptr && shared_->kind != PriorKind::table ? Form::distance
                      : shared_ != nullptr || stores_tables_                  ? Form::table
                                                                              : Form::computed;
    for (std::uint32_t pair = 0; pair < pairs_.size(); ++pair) {
      visit(node_of_[pairs_[pair].p], node_of_[pairs_[pair].q], 2 * pair, form);
    }
    int node = model_.site_count;
    for (const auto& clique : model_.cliques) {
      std::uint32_t step = result_.nodes[node].states;
      for (const Site site : clique.sites)
        visit(node_of_[site], node, step /= tables_->states(site), Form::to_clique);
      ++node;
    }
  }

  int row_length(int node) const { return Relaxation::padded(result_.nodes[node].states); }

  double row_entries() const {
    double entries = 0;
    for (int node = 0; node < std::ssize(result_.nodes); ++node) entries += row_length(node);
    for_each_edge(
        [&](int p, int q, std::uint32_t, Form) { entries += std::max(row_length(p), row_length(q)); });
    return entries;
  }

  double table_entries() const {
    double entries = 0;
    for (std::uint32_t source = 0; shared_ == nullptr && source < 2 * pairs_.size(); ++source)
      entries += tables_->size(source);
    return entries;
  }

  /// Finds the largest ordinary cost, and from it what stands for infinity and how much rounding can add up
  /// to.
  void measure_costs() {
    double largest = 0;
    bool has_hard_edges = !model_.cliques.empty();
    const auto is_hard = [&](double cost) { return cost > huge_ || cost == infinity<double>; };
    const auto see = [&](double cost) {
      if (!is_hard(cost)) largest = std::max(largest, std::abs(cost));
    };
    std::vector<V> costs(model_.label_count);
    for (Site site = 0; site < model_.site_count; ++site) {
      model_.unary_row(site, costs.data());
      for (const V cost : costs) see(tables_->relaxed(cost));
    }
    for (const auto& clique : model_.cliques) {
      see(clique.table.range().lowest);
      see(std::min<double>(clique.table.range().highest, huge_));
    }
    if (shared_ != nullptr) see(largest_shared_cost());
    std::vector<double> rows;
    for (std::uint32_t pair = 0; shared_ == nullptr && pair < pairs_.size(); ++pair) {
      rows.resize(tables_->size(2 * pair));
      tables_->fill(2 * pair, rows.data());
      std::ranges::for_each(rows, see);
      has_hard_edges |= std::ranges::any_of(rows, is_hard);
    }
    constexpr double forbidden_factor = 1000;
    tables_->forbidden = forbidden_factor * (largest == 0 ? 1 : largest);
    largest_message_ = 2 * (has_hard_edges ? tables_->forbidden : largest);
    result_.forbidden = tables_->forbidden;
  }

  void share_prior() {
    if (shared_ == nullptr) return;
    const Label labels = model_.label_count;
    if (shared_->kind != PriorKind::table) {
      for (Label gap = 0; gap < labels && (gap == 0 || result_.by_distance.back() < shared_->cap); ++gap) {
        result_.by_distance.push_back(static_cast<double>(shared_->prior(0, 0, 0, gap)));
      }
      result_.distance_is_linear = shared_->kind == PriorKind::linear;
      return;
    }
    for (const bool transposed : {false, true}) {
      for (Label a = 0; a < labels; ++a) {
        for (int column = 0; column < Relaxation::padded(labels); ++column) {
          const Label b = std::min(column, labels - 1);
          result_.tables.push_back(
              static_cast<double>(transposed ? shared_->prior(0, 0, b, a) : shared_->prior(0, 0, a, b)));
        }
      }
    }
  }

  Relaxation::EdgeEnd edge(int other, std::uint32_t source, Form form) {
    if (form == Form::to_clique || form == Form::from_clique) return {1, 0, source, other, form};
    std::vector<double>& tables = result_.tables;
    if (shared_ != nullptr) {
      const auto first_block = static_cast<std::uint32_t>(source % 2 * tables.size() / 2 / block);
      return {static_cast<double>(pairs_.weight(source / 2)), 0, first_block, other, form};
    }
    if (form == Form::computed) return {1, 0, source, other, form};
    const std::size_t start = tables.size();
    tables.resize(start + tables_->size(source));
    tables_->fill(source, &tables[start]);
    return {1, 0, static_cast<std::uint32_t>(start / block), other, form};
  }

  void connect_nodes() {
    std::vector<Relaxation::Node>& nodes = result_.nodes;
    // The last two fields first count the edges of either kind, and then run through their places.
    for_each_edge([&](int p, int q, std::uint32_t, Form) {
      ++nodes[std::max(p, q)].first_later_edge;
      ++nodes[std::min(p, q)].end_edge;
    });
    std::uint32_t edges = 0;
    for (Relaxation::Node& node : nodes) {
      const std::uint32_t degree = node.first_later_edge + node.end_edge;
      node.end_edge = edges + node.first_later_edge;
      node.first_edge = node.first_later_edge = edges;
      edges += degree;
      result_.rounding +=
          16 * std::numeric_limits<double>::epsilon() * largest_message_ * (degree + 1.0) * (degree + 1.0);
    }
    result_.edges.resize(edges);
    std::vector<std::uint32_t> opposite(edges);
    const auto place = [&](int from, int to) {
      return to < from ? nodes[from].first_later_edge++ : nodes[from].end_edge++;
    };
    for_each_edge([&](int p, int q, std::uint32_t source, Form form) {
      const std::uint32_t out = place(p, q);
      const std::uint32_t back = place(q, p);
      result_.edges[out] = edge(q, source, form);
      result_.edges[back] =
          form == Form::to_clique ? edge(p, source, Form::from_clique) : edge(p, source + 1, form);
      opposite[out] = back;
      opposite[back] = out;
    });
    std::uint32_t blocks = 0;
    for (int node = 0; node < std::ssize(nodes); ++node) {
      for (std::uint32_t index = nodes[node].first_later_edge; index < nodes[node].end_edge; ++index) {
        result_.edges[index].message = result_.edges[opposite[index]].message = blocks;
        blocks += std::max(row_length(node), row_length(result_.edges[index].other)) / block;
      }
    }
    result_.messages = Buffer<double>::populated(std::size_t{blocks} * block);
  }

  double clique_cost(const CliqueTerm<V>& clique, int states, int state) const {
    std::size_t entry = 0;
    for (const Site site : clique.sites) {
      states /= tables_->states(site);
      const Label label = tables_->label(site, state / states % tables_->states(site));
      if (label >= model_.labels_at(site)) return tables_->forbidden;
      entry = entry * model_.labels_at(site) + label;
    }
    return tables_->relaxed(clique.table[entry]);
  }

  void fill_costs() {
    std::uint32_t blocks = 0;
    for (Relaxation::Node& node : result_.nodes) {
      node.costs = std::exchange(blocks, blocks + Relaxation::padded(node.states) / block);
      result_.most_states = std::max(result_.most_states, node.states);
    }
    result_.costs = Buffer<double>::populated(std::size_t{blocks} * block);
    std::vector<V> costs(model_.label_count);
    for (int index = 0; index < std::ssize(result_.nodes); ++index) {
      const Relaxation::Node& node = result_.nodes[index];
      double* row = &result_.costs[std::size_t{node.costs} * block];
      std::fill(row + node.states, row + row_length(index), Relaxation::padding);
      const bool is_site = index < model_.site_count;
      if (is_site) model_.unary_row(result_.sites[index], costs.data());
      for (int state = 0; state < node.states; ++state) {
        row[state] = is_site ? tables_->relaxed(costs[tables_->label(result_.sites[index], state)])
                             : clique_cost(model_.cliques[index - model_.site_count], node.states, state);
      }
    }
  }

  const Model<V>& model_;
  double huge_;
  std::shared_ptr<PairTables<V>> tables_;
  const PairList<V>& pairs_;
  const PairwiseTerm<V>* shared_ = nullptr;
  bool stores_tables_ = false;
  double largest_message_ = 0;
  std::vector<int> node_of_;
  Relaxation result_;
};

}  // namespace

template <class V>
std::optional<Relaxation> relax(const Model<V>& model, std::size_t budget, double huge) {
  return Builder<V>(model, huge).build(budget);
}

template std::optional<Relaxation> relax(const Model<std::int64_t>&, std::size_t, double);
template std::optional<Relaxation> relax(const Model<double>&, std::size_t, double);

}  // namespace mrfcut::detail
