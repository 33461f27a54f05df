// Without the prior, choosing labels is facility location. This is the local search that adds a label, drops
// one or exchanges two, with the gains of all such steps found in one pass (Resende and Werneck 2007).
#include "messages/label_choice.hpp"

#include <numeric>

#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t most_sampled_entries = 1 << 21;
constexpr double most_steps = 1 << 29;
constexpr Label none = -1;

class Choice {
 public:
  Choice(const ListGraph& graph, const std::int16_t* costs, std::int16_t forbidden,
         std::vector<double> prices)
      : graph_(graph),
        costs_(costs),
        forbidden_(forbidden),
        prices_(std::move(prices)),
        stride_(1 + static_cast<Node>(graph.node_entries / most_sampled_entries)),
        places_(prices_.size(), none) {}

  /// Returns whether it came to an end within its steps.
  bool search(StopPoints stop) {
    for (double steps = 0; steps < most_steps;
         steps += static_cast<double>(graph_.node_entries) / stride_ + static_cast<double>(savings_.size())) {
      stop.look();
      measure();
      if (!take_best_step()) return true;
    }
    return false;
  }

  bool has(Label label) const { return places_[label] != none; }

 private:
  /// The lowest two costs of a node among the chosen labels.
  struct Best {
    std::int16_t first;
    std::int16_t second;
    Label place;
  };

  Best best_of(Node node, const std::int16_t* row) const {
    Best best{forbidden_, forbidden_, static_cast<Label>(chosen_.size())};
    const auto see = [&](std::int16_t cost, Label place) {
      best = cost < best.first ? Best{cost, best.first, place}
                               : Best{best.first, std::min(cost, best.second), best.place};
    };
    if (graph_.is_sparse()) {
      for (const Label label : graph_.labels_of(node)) {
        if (const std::int16_t cost = *row++; has(label)) see(cost, places_[label]);
      }
    } else {
      for (const Label label : chosen_) see(row[label], places_[label]);
    }
    return best;
  }

  static void add_gains(Best best, const std::int16_t* costs, std::size_t count, float* MRFCUT_RESTRICT gains,
                        float* MRFCUT_RESTRICT savings) {
    const std::int16_t first = best.first;
    const std::int16_t second = best.second;
    for (std::size_t entry = 0; entry < count; ++entry) {
      const std::int16_t cost = costs[entry];
      const std::int16_t lower = cost < first ? cost : first;
      const std::int16_t higher = cost < first ? first : cost;
      gains[entry] += static_cast<std::int16_t>(first - lower);
      savings[entry] += static_cast<std::int16_t>(second - (higher < second ? higher : second));
    }
  }

  void measure() {
    const std::size_t labels = prices_.size();
    gains_.assign(labels, 0);
    losses_.assign(chosen_.size() + 1, 0);
    savings_.assign(losses_.size() * labels, 0);
    for (Node node = 0; node < graph_.node_count(); node += stride_) {
      const std::int16_t* const row = costs_ + std::size_t{graph_.nodes[node].row} * ListGraph::block;
      const Best best = best_of(node, row);
      losses_[best.place] += best.second - best.first;
      float* const savings = &savings_[best.place * labels];
      if (!graph_.is_sparse()) {
        add_gains(best, row, labels, gains_.data(), savings);
        continue;
      }
      const std::span<const Label> own = graph_.labels_of(node);
      for (std::size_t entry = 0; entry < own.size(); ++entry)
        add_gains(best, row + entry, 1, &gains_[own[entry]], savings + own[entry]);
    }
  }

  bool take_best_step() {
    constexpr double least_share = 1e-3;  // Of a price. Less may be rounding.
    double most = 0;
    Label added = none;
    Label dropped = none;
    const auto consider = [&](double gain, Label in, Label out) {
      gain = gain * stride_ - (in == none ? 0 : prices_[in] * (1 + least_share) + 1) +
             (out == none ? 0 : prices_[out]);
      if (gain > most) std::tie(most, added, dropped) = std::tuple(gain, in, out);
    };
    for (const Label out : chosen_) consider(-losses_[places_[out]], none, out);
    for (Label in = 0; in < std::ssize(prices_); ++in) {
      if (has(in)) continue;
      consider(gains_[in], in, none);
      for (const Label out : chosen_)
        consider(gains_[in] - losses_[places_[out]] + savings_[places_[out] * prices_.size() + in], in, out);
    }
    if (dropped != none) places_[dropped] = none;
    std::erase(chosen_, dropped);
    if (added != none) chosen_.push_back(added);
    for (Label place = 0; place < std::ssize(chosen_); ++place) places_[chosen_[place]] = place;
    return most > 0;
  }

  const ListGraph& graph_;
  const std::int16_t* costs_;
  std::int16_t forbidden_;
  std::vector<double> prices_;
  Node stride_;
  std::vector<Label> chosen_;
  std::vector<Label> places_;   // Of each label among those.
  std::vector<float> gains_;    // For each label, what adding it gains.
  std::vector<double> losses_;  // For each chosen label, what dropping it loses.
  std::vector<float>
      savings_;  // For each chosen label and each other, how much of that loss the other saves.
};

}  // namespace

template <class V>
std::vector<std::uint8_t> forbid_needless_labels(const Model<V>& model, const ListGraph& graph, double scale,
                                                 std::int16_t forbidden, std::int16_t* costs,
                                                 StopPoints stop) {
  std::vector<double> prices(model.label_count);
  for (const auto& term : model.label_costs) {
    for (const Label label : term.labels)
      prices[label] += scale * as_double(term.cost) / static_cast<double>(term.labels.size());
  }
  Choice choice(graph, costs, forbidden, prices);
  if (!choice.search(stop)) return {};
  std::vector<std::uint8_t> is_needless(model.label_count);
  for (Label label = 0; label < model.label_count; ++label)
    is_needless[label] = !choice.has(label) && prices[label] > 0 ? 1 : 0;
  for (Node node = 0; node < graph.node_count(); ++node) {
    std::int16_t* cost = costs + std::size_t{graph.nodes[node].row} * ListGraph::block;
    stop.pass(graph.nodes[node].labels);
    for (const Label label : graph.labels_of(node)) {
      if (is_needless[label] != 0)
        *cost = static_cast<std::int16_t>(std::min(*cost + forbidden / 2, int{forbidden}));
      ++cost;
    }
  }
  return is_needless;
}

template std::vector<std::uint8_t> forbid_needless_labels(const Model<std::int64_t>&, const ListGraph&,
                                                          double, std::int16_t, std::int16_t*, StopPoints);
template std::vector<std::uint8_t> forbid_needless_labels(const Model<double>&, const ListGraph&, double,
                                                          std::int16_t, std::int16_t*, StopPoints);

}  // namespace mrfcut::detail
