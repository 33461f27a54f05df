#include "messages/relaxation.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <memory>
#include <numeric>

#include "messages/label_shares.hpp"
#include "messages/node_order.hpp"
#include "messages/shared_priors.hpp"

namespace mrfcut::detail {
namespace {

using Form = Relaxation::Form;
using Labels = std::span<const Label>;
constexpr int block = Relaxation::block;

/// Tables that make the bound tighter or faster are stored if they take no more than this, or than so many
/// times the model's own tables and the messages.
constexpr double few_table_entries = 1 << 22;
constexpr double table_entries_for_each_other = 16;
/// Sparse costs that list one label in this many get rows for all labels, which can share any prior.
constexpr double labels_for_each_listed = 4;
constexpr double forbidden_factor = 1000;
constexpr double steps_of_a_message = 20;
constexpr double steps_of_a_stored_cost = 0.25;
constexpr double steps_of_a_computed_cost = 8;
/// For the list of pairs, and while the edges are sorted.
constexpr double more_bytes_for_an_edge = 40;

/// The costs of pairs, as tables over the states of their sites.
template <class V>
struct PairTables {
  const Model<V>& model;
  PairList<V> pairs;
  double forbidden = infinity<double>;

  double relaxed(V cost) const { return std::min(as_double(cost), forbidden); }

  /// Source 2 * pair has a row for each state of the pair's p, and the next source for each of q.
  void fill(std::uint32_t source, Labels from, Labels to, double* rows) const {
    const std::uint32_t pair = source / 2;
    const Label labels_at_p = model.labels_at(pairs[pair].p);
    const Label labels_at_q = model.labels_at(pairs[pair].q);
    for (const Label own : from) {
      for (const Label other : to) {
        const auto [a, b] = source % 2 == 0 ? std::pair(own, other) : std::pair(other, own);
        *rows++ = a < labels_at_p && b < labels_at_q ? relaxed(pairs.cost(pair, a, b)) : forbidden;
      }
      rows = std::fill_n(rows, Relaxation::padded(static_cast<int>(to.size())) - to.size(), rows[-1]);
    }
  }
};

template <class V>
bool keeps_all_labels(const Model<V>& model) {
  const SparseRows<V>* rows = model.sparse_rows();
  const double entries = static_cast<double>(model.site_count) * model.label_count;
  return (rows == nullptr || labels_for_each_listed * static_cast<double>(rows->labels.size()) >= entries) &&
         std::ranges::any_of(model.pairwise,
                             [](const auto& term) { return term.kind != PriorKind::function; });
}

template <class V>
class Builder {
  using Part = typename SharedPriors<V>::Part;

 public:
  Builder(const Model<V>& model, RelaxationLimits limits, StopPoints stop)
      : model_(model),
        limits_(limits),
        stop_(stop),
        all_labels_(keeps_all_labels(model)),
        tables_(new PairTables<V>{model, PairList<V>(model, stop)}),
        pairs_(tables_->pairs),
        priors_(model, all_labels_, limits.huge, stop) {}

  std::optional<Relaxation> build(bool keeps_beliefs) && {
    const double entries =
        model_.sparse_rows() != nullptr ? 0 : static_cast<double>(model_.site_count) * model_.label_count;
    if (model_.label_counts.empty() && sizeof(Label) * entries > static_cast<double>(limits_.bytes))
      return std::nullopt;
    const auto extra_nodes = static_cast<int>(model_.cliques.size() + model_.robust_potts.size());
    node_of_ = order_nodes(result_, model_.site_count, pairs_, extra_nodes, stop_);
    choose_states();
    keeps_beliefs = keeps_beliefs || !model_.label_costs.empty();
    if (!choose_forms(keeps_beliefs)) return std::nullopt;
    measure_costs();
    result_.tables = Buffer<double>(priors_.table_entries() +
                                    (stores_tables_ ? static_cast<std::size_t>(sizes_.own_tables) : 0));
    priors_.write(result_, stop_);
    connect_nodes();
    order_tasks(result_, stop_);
    fill_costs();
    if (keeps_beliefs) result_.beliefs = Buffer<double>(result_.costs.size());
    result_.fill_table = [tables = tables_](std::uint32_t source, Labels from, Labels to, double* rows) {
      tables->fill(source, from, to, rows);
    };
    return std::move(result_);
  }

 private:
  /// An edge between nodes p and q. It has a `part`, or else a form and a source of its own.
  struct Edge {
    int p;
    int q;
    const Part* part = nullptr;
    Form form = Form::computed;
    std::uint32_t source = 0;
    double weight = 1;
  };

  /// Counts of numbers, of edges, and of steps for all but the pairs with tables of their own.
  struct Sizes {
    double messages = 0;
    double own_tables = 0;
    double largest_own_table = 0;
    double edges = 0;
    double steps = 0;
  };

  Labels labels_of(int node) const { return result_.labels_of(result_.nodes[node]); }
  int states(int node) const { return result_.nodes[node].states; }
  int row_length(int node) const { return Relaxation::padded(states(node)); }
  std::size_t table_size(int from, int to) const {
    return static_cast<std::size_t>(states(from)) * row_length(to);
  }

  void give_labels(Relaxation::Node& node, const std::vector<Label>& labels) {
    node.first_label = static_cast<std::uint32_t>(result_.labels.size());
    node.states = static_cast<int>(labels.size());
    result_.labels.insert(result_.labels.end(), labels.begin(), labels.end());
  }

  void choose_states() {
    std::vector<Label> labels;
    if (all_labels_) {
      result_.labels.resize(model_.label_count);
      std::iota(result_.labels.begin(), result_.labels.end(), 0);
    }
    auto node = result_.nodes.begin();
    for (const Site site : result_.sites) {
      node->states = model_.label_count;
      if (!all_labels_) {
        labels.clear();
        model_.for_each_unary(site, [&](Label label, V cost) {
          stop_.pass();
          if (cost != infinity<V>) labels.push_back(label);
        });
        if (labels.empty()) labels.push_back(0);
        give_labels(*node, labels);
      }
      ++node;
    }
    for (const auto& clique : model_.cliques) {
      double joint_states = 1;
      for (const Site site : clique.sites) joint_states *= states(node_of_[site]);
      node++->states = static_cast<int>(std::min(joint_states, 0x1p30));
    }
    for (const auto& term : model_.robust_potts) {
      labels.assign(1, Relaxation::any_label);
      for (const Site site : term.sites) {
        const Labels own = labels_of(node_of_[site]);
        stop_.pass(steps_of_a_message * own.size());
        if (!all_labels_ || labels.size() == 1) labels.insert(labels.end(), own.begin(), own.end());
      }
      give_labels(*node++, distinct(labels));
    }
  }

  template <class Visit>
  void for_each_edge(const Visit& visit) {
    std::vector<Part> parts;
    for (std::uint32_t pair = 0; pair < pairs_.size(); ++pair) {
      stop_.pass(steps_of_a_message);
      const int p = node_of_[pairs_[pair].p];
      const int q = node_of_[pairs_[pair].q];
      if (priors_.split(pairs_, pair, shares_loosely_, parts)) {
        for (const Part& part : parts) visit(Edge{p, q, &part, priors_.form_of(part)});
      } else {
        visit(Edge{p, q, nullptr, Form::computed, 2 * pair});
      }
    }
    int node = model_.site_count;
    for (const auto& clique : model_.cliques) {
      stop_.pass(clique.sites.size());
      std::uint32_t step = states(node);
      for (const Site site : clique.sites)
        visit(Edge{node_of_[site], node, nullptr, Form::to_clique, step /= states(node_of_[site])});
      ++node;
    }
    for (const auto& term : model_.robust_potts) {
      stop_.pass(term.sites.size());
      const double slope = tables_->relaxed(std::min(term.slope, term.cap));
      for (const Site site : term.sites) visit(Edge{node_of_[site], node, nullptr, Form::match, 0, slope});
      ++node;
    }
  }

  Sizes count_sizes() {
    Sizes sizes;
    for_each_edge([&](const Edge& edge) {
      const double length = std::max(row_length(edge.p), row_length(edge.q));
      sizes.messages += length;
      ++sizes.edges;
      sizes.steps +=
          steps_of_a_message +
          length * (edge.part != nullptr ? 1 + steps_of_a_stored_cost * priors_.reach_of(*edge.part) : 2);
      if (edge.form != Form::computed) return;
      const auto both_ways = static_cast<double>(table_size(edge.p, edge.q) + table_size(edge.q, edge.p));
      sizes.own_tables += both_ways;
      sizes.largest_own_table = std::max(sizes.largest_own_table, both_ways);
    });
    return sizes;
  }

  /// Returns whether the relaxation keeps within the limits.
  bool choose_forms(bool keeps_beliefs) {
    double rows = 0;
    for (int node = 0; node < std::ssize(result_.nodes); ++node) rows += row_length(node);
    double given = 0;
    for (const auto& edge : model_.single_edges) given += static_cast<double>(edge.table.size());
    for (const auto& entry : model_.edited_pairs) given += static_cast<double>(entry.second.size());
    const double most_bytes = std::min<double>(limits_.bytes, sizeof(double) * block * 0x1p31);
    const double for_nodes = sizeof(double) * rows * (keeps_beliefs ? 2 : 1) +
                             LabelShares::bytes_for(model_, rows) +
                             static_cast<double>(sizeof(Relaxation::Node) * result_.nodes.size());
    double spare_bytes = 0;
    for (const bool loosely : {false, true}) {
      shares_loosely_ = loosely;
      sizes_ = count_sizes();
      spare_bytes = most_bytes - for_nodes - sizeof(double) * sizes_.messages -
                    (2 * sizeof(Relaxation::EdgeEnd) + more_bytes_for_an_edge) * sizes_.edges;
      // A function is as slow to call as its table is large, so storing that is always worth the memory.
      const bool is_modest =
          model_.has_prior_of_sites() ||
          sizes_.own_tables <= few_table_entries + table_entries_for_each_other * given +
                                   (all_labels_ ? 0 : table_entries_for_each_other * sizes_.messages);
      stores_tables_ = is_modest && sizeof(double) * sizes_.own_tables <= spare_bytes;
      if (stores_tables_) break;
    }
    result_.steps = sizes_.steps + sizes_.own_tables / 2 *
                                       (stores_tables_ ? steps_of_a_stored_cost : steps_of_a_computed_cost);
    // A table that is not stored is still written out whenever it is used. A small one fits any budget.
    constexpr double small_table_bytes = 1 << 20;
    const bool table_fits =
        sizeof(double) * sizes_.largest_own_table <= std::max(spare_bytes, small_table_bytes);
    return spare_bytes >= 0 && table_fits && result_.steps <= limits_.steps;
  }

  /// Finds the largest ordinary cost, and from it what stands for infinity and how large a message can be.
  void measure_costs() {
    double largest = 0;
    bool has_hard_edges = !model_.cliques.empty();
    const auto is_hard = [&](double cost) { return cost > limits_.huge || cost == infinity<double>; };
    const auto see = [&](double cost) {
      if (!is_hard(cost)) largest = std::max(largest, std::abs(cost));
    };
    const auto see_joint = [&](double cost) {
      see(cost);
      has_hard_edges = has_hard_edges || is_hard(cost);
    };
    for (int node = 0; node < model_.site_count; ++node) {
      for (const V cost : unary_costs(node)) see(as_double(cost));
    }
    for (int node = model_.site_count; const auto& clique : model_.cliques) {
      const int joint_states = states(node++);
      for (int state = 0; clique.function && state < joint_states; ++state)
        see(clique_cost(clique, joint_states, state));
      see(as_double(clique.table.range().lowest));
      see(std::min(as_double(clique.table.range().highest), limits_.huge));
    }
    for (const auto& term : model_.robust_potts) {
      see_joint(as_double(term.cap));
      see_joint(as_double(std::min(term.slope, term.cap)));
    }
    for (const auto& term : model_.label_costs) see_joint(as_double(term.cost));
    std::vector<double> rows;
    for_each_edge([&](const Edge& edge) {
      if (edge.part != nullptr) see(priors_.use(*edge.part));
      if (edge.form != Form::computed) return;
      rows.resize(table_size(edge.p, edge.q));
      fill_table(edge.source, edge.p, edge.q, rows.data());
      std::ranges::for_each(rows, see_joint);
    });
    result_.forbidden = tables_->forbidden = forbidden_factor * (largest == 0 ? 1 : largest);
    largest_message_ = 2 * (has_hard_edges || priors_.has_hard_entries() ? tables_->forbidden : largest);
  }

  void fill_table(std::uint32_t source, int from, int to, double* rows) {
    stop_.pass(table_size(from, to));
    tables_->fill(source, labels_of(from), labels_of(to), rows);
  }

  Relaxation::EdgeEnd end_of(const Edge& edge, bool at_q) {
    Relaxation::EdgeEnd end = edge.part != nullptr
                                  ? priors_.end_of(*edge.part, at_q)
                                  : Relaxation::EdgeEnd{edge.weight, 0, edge.source, 0, edge.form};
    end.other = at_q ? edge.p : edge.q;
    if (end.form == Form::to_clique && at_q) end.form = Form::from_clique;
    if (end.form == Form::computed && at_q) ++end.source;
    if (end.form == Form::computed && stores_tables_) {
      const int from = at_q ? edge.q : edge.p;
      fill_table(end.source, from, end.other, &result_.tables[stored_entries_]);
      end.form = Form::table;
      end.source = static_cast<std::uint32_t>(stored_entries_ / block);
      stored_entries_ += table_size(from, end.other);
    }
    return end;
  }

  void connect_nodes() {
    std::vector<Relaxation::Node>& nodes = result_.nodes;
    // The last two fields first count the edges of either kind, and then run through their places.
    for_each_edge([&](const Edge& edge) {
      ++nodes[std::max(edge.p, edge.q)].first_later_edge;
      ++nodes[std::min(edge.p, edge.q)].end_edge;
    });
    std::uint32_t edges = 0;
    for (Relaxation::Node& node : nodes) {
      const std::uint32_t degree = node.first_later_edge + node.end_edge;
      node.end_edge = edges + node.first_later_edge;
      node.first_edge = node.first_later_edge = edges;
      edges += degree;
      result_.rounding += 16 * DBL_EPSILON * largest_message_ * (degree + 1.0) * (degree + 1.0);
    }
    result_.edges.reserve(edges);
    while (result_.edges.size() < edges) {
      stop_.look();
      result_.edges.resize(std::min<std::size_t>(edges, result_.edges.size() + (1 << 20)));
    }
    const Buffer<std::uint32_t> opposite(edges);
    const auto place = [&](int from, int to) {
      return to < from ? nodes[from].first_later_edge++ : nodes[from].end_edge++;
    };
    stored_entries_ = priors_.table_entries();
    for_each_edge([&](const Edge& edge) {
      const std::uint32_t out = place(edge.p, edge.q);
      const std::uint32_t back = place(edge.q, edge.p);
      result_.edges[out] = end_of(edge, /*at_q=*/false);
      result_.edges[back] = end_of(edge, /*at_q=*/true);
      opposite[out] = back;
      opposite[back] = out;
    });
    std::uint32_t blocks = 0;
    for (int node = 0; node < std::ssize(nodes); ++node) {
      for (std::uint32_t index = nodes[node].first_later_edge; index < nodes[node].end_edge; ++index) {
        stop_.pass();
        result_.edges[index].message = result_.edges[opposite[index]].message = blocks;
        blocks += std::max(row_length(node), row_length(result_.edges[index].other)) / block;
      }
    }
    result_.messages = Buffer<double>::populated(std::size_t{blocks} * block);
  }

  /// Those of the states of a site's node.
  const std::vector<V>& unary_costs(int node) {
    stop_.pass(states(node));
    row_.resize(states(node));
    const Site site = result_.sites[node];
    if (states(node) == model_.label_count) {
      model_.unary_row(site, row_.data());
    } else {
      std::ranges::transform(labels_of(node), row_.begin(),
                             [&](Label label) { return model_.unary(site, label); });
    }
    return row_;
  }

  double clique_cost(const CliqueTerm<V>& clique, int joint_states, int state) {
    stop_.pass(clique.sites.size());
    clique_labels_.clear();
    for (const Site site : clique.sites) {
      const int node = node_of_[site];
      joint_states /= states(node);
      clique_labels_.push_back(labels_of(node)[state / joint_states % states(node)]);
      if (clique_labels_.back() >= model_.labels_at(site)) return tables_->forbidden;
    }
    return tables_->relaxed(
        detail::clique_cost(model_, clique, [&](std::size_t place) { return clique_labels_[place]; }));
  }

  void fill_costs() {
    std::uint32_t blocks = 0;
    for (Relaxation::Node& node : result_.nodes) {
      node.costs = std::exchange(blocks, blocks + Relaxation::padded(node.states) / block);
      result_.most_states = std::max(result_.most_states, node.states);
    }
    result_.costs = Buffer<double>::populated(std::size_t{blocks} * block);
    for (int node = 0; node < std::ssize(result_.nodes); ++node) {
      double* row = Relaxation::row_of(result_.nodes[node], result_.costs).data();
      std::fill(row + states(node), row + row_length(node), Relaxation::padding);
      const std::ptrdiff_t clique = node - model_.site_count;
      if (clique < 0) {
        result_.most_states_of_a_site = std::max(result_.most_states_of_a_site, states(node));
        for (const V cost : unary_costs(node)) *row++ = tables_->relaxed(cost);
      } else if (clique < std::ssize(model_.cliques)) {
        for (int state = 0; state < states(node); ++state)
          row[state] = clique_cost(model_.cliques[clique], states(node), state);
      } else {
        row[0] = tables_->relaxed(model_.robust_potts[clique - model_.cliques.size()].cap);
      }
    }
  }

  const Model<V>& model_;
  RelaxationLimits limits_;
  StopPoints stop_;
  bool all_labels_;
  std::shared_ptr<PairTables<V>> tables_;
  const PairList<V>& pairs_;
  SharedPriors<V> priors_;
  bool shares_loosely_ = false;
  bool stores_tables_ = false;
  std::vector<Label> clique_labels_;
  Sizes sizes_;
  std::size_t stored_entries_ = 0;
  double largest_message_ = 0;
  std::vector<int> node_of_;
  std::vector<V> row_;
  Relaxation result_;
};

}  // namespace

template <class V>
std::optional<Relaxation> relax(const Model<V>& model, RelaxationLimits limits, bool keeps_beliefs,
                                StopPoints stop) {
  return Builder<V>(model, limits, stop).build(keeps_beliefs);
}

template std::optional<Relaxation> relax(const Model<std::int64_t>&, RelaxationLimits, bool, StopPoints);
template std::optional<Relaxation> relax(const Model<double>&, RelaxationLimits, bool, StopPoints);

}  // namespace mrfcut::detail
