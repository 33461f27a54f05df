#include "messages/trws.hpp"

#include <algorithm>
#include <numeric>

#include "mrfcut/support/detail/compiler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "messages/trws.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// `Length`, if not 0, is that of every row, so that loops unroll.
template <int Length>
class Turns {
  using Tag = hn::CappedTag<double, Relaxation::block>;
  using Vec = hn::Vec<Tag>;
  using EdgeEnd = Relaxation::EdgeEnd;
  using Form = Relaxation::Form;
  static constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));
  static constexpr int widest_linear_window = 8;

  static constexpr int most_waiting = 16;

 public:
  /// For the nodes `of_sites`, or for the others.
  Turns(const Relaxation& relaxation, bool of_sites, StopPoints stop)
      : graph_(relaxation),
        stop_(stop),
        longest_(Relaxation::padded(of_sites ? graph_.most_states_of_a_site : graph_.most_states)),
        belief_(longest_),
        sources_((graph_.distances.empty() || !of_sites ? 3 : 2 * most_waiting + 3) * belief_.size()) {
    std::fill(sources_.begin(), sources_.end(), Relaxation::padding);
  }

  long double pass(int task, bool backwards) {
    constexpr std::size_t turns_in_sum = 8;
    long double bound = 0;
    const std::size_t start = graph_.task_starts[task];
    const std::size_t count = graph_.task_starts[task + 1] - start;
    const auto node_at = [&](std::size_t turn) -> auto& {
      return graph_.nodes[start + (backwards ? count - 1 - turn : turn)];
    };
    int depth = 0;
    for (std::size_t first = 0; first < count; first += turns_in_sum) {
      double sum = 0;
      for (std::size_t turn = first; turn < std::min(count, first + turns_in_sum); ++turn) {
        if (Length != 0) prefetch(node_at(std::min(count - 1, turn + 2 * turns_in_sum)), backwards);
        if (std::exchange(depth, node_at(turn).depth) != node_at(turn).depth) send_waiting();
        sum += send_messages(node_at(turn), backwards);
      }
      bound += sum;
      if (Length != 0) stop_.pass(turns_in_sum * Length);
    }
    send_waiting();
    return bound;
  }

  int best_state(const Relaxation::Node& node, const std::vector<int>& chosen) {
    add_up(node, node.first_later_edge);
    for (std::uint32_t index = node.first_edge; index < node.first_later_edge; ++index) {
      const EdgeEnd& edge = graph_.edges[index];
      const Relaxation::Node& other = graph_.nodes[edge.other];
      const Label taken = graph_.labels_of(other)[chosen[edge.other]];
      const std::span<const Label> labels = graph_.labels_of(node);
      if (edge.form == Form::distance) {
        const std::span<const double> prices = graph_.distances[edge.source].prices;
        for (int state = 0; state < node.states; ++state)
          belief_[state] +=
              edge.weight * prices[std::min<std::size_t>(std::abs(state - taken), prices.size() - 1)];
      } else if (edge.form == Form::match) {
        for (int state = 0; state < node.states; ++state)
          belief_[state] += labels[state] == taken ? 0 : edge.weight;
      } else {
        const double* column = table(edge, node) + chosen[edge.other];
        for (std::size_t state = 0; state < labels.size(); ++state)
          belief_[state] += edge.weight * column[state * Relaxation::padded(other.states)];
      }
    }
    return static_cast<int>(std::min_element(belief_.begin(), belief_.begin() + node.states) -
                            belief_.begin());
  }

 private:
  static HWY_INLINE Vec load(const double* values) { return hn::LoadU(Tag(), values); }
  static HWY_INLINE void store(Vec vector, double* values) { hn::StoreU(vector, Tag(), values); }
  static HWY_INLINE Vec all(double value) { return hn::Set(Tag(), value); }
  static HWY_INLINE double lowest_lane(Vec vector) { return hn::GetLane(hn::MinOfLanes(Tag(), vector)); }

  double* message(const EdgeEnd& edge) const {
    return &graph_.messages[std::size_t{edge.message} * Relaxation::block];
  }
  int row_length(int states) const { return Length != 0 ? Length : Relaxation::padded(states); }
  /// What a sender offers for each of its states, with padding on either side for a window to reach into.
  /// Source 0 is for a search, and the others wait for their windows.
  double* source(int index = 0) const {
    return &sources_[static_cast<std::size_t>(2 * index + 1) * longest_];
  }

  /// The node's other messages were written a moment ago.
  HWY_INLINE void prefetch(const Relaxation::Node& node, bool backwards) const {
    const std::uint32_t end = backwards ? node.first_later_edge : node.end_edge;
    for (int state = 0; state < Length; state += Relaxation::block) {
      detail::prefetch(&graph_.costs[std::size_t{node.costs} * Relaxation::block + state]);
      for (std::uint32_t edge = backwards ? node.first_edge : node.first_later_edge; edge < end; ++edge) {
        detail::prefetch(message(graph_.edges[edge]) + state);
      }
    }
  }

  /// Returns the node's part of the bound.
  HWY_INLINE double send_messages(const Relaxation::Node& node, bool backwards) {
    const int length = row_length(node.states);
    const double least = add_up(node, node.first_edge);
    if (!graph_.beliefs.empty())
      std::copy_n(belief_.data(), length, Relaxation::row_of(node, graph_.beliefs).data());
    const std::uint32_t earlier = node.first_later_edge - node.first_edge;
    const std::uint32_t later = node.end_edge - node.first_later_edge;
    const Vec share = all(1.0 / std::max({earlier, later, 1U}));
    const double* belief = belief_.data();
    double bound = least;
    const EdgeEnd* first = graph_.edges.data() + (backwards ? node.first_edge : node.first_later_edge);
    for (const EdgeEnd* edge = first; edge < first + (backwards ? earlier : later); ++edge) {
      const bool waits = edge->form == Form::distance;
      const double* incoming = message(*edge);
      double* from = source(waits ? 1 + waiting_count_ : 0);
      Vec lowest = all(Relaxation::padding);
      for (int state = 0; state < length; state += lanes) {
        const Vec value =
            hn::Sub(hn::Mul(hn::Sub(load(belief + state), all(least)), share), load(incoming + state));
        store(value, from + state);
        lowest = hn::Min(lowest, value);
      }
      if (!waits) {
        bound += send_by_search(*edge, node);
        continue;
      }
      waiting_[waiting_count_] = {edge, length, lowest_lane(lowest)};
      bound += waiting_[waiting_count_].lowest;
      if (++waiting_count_ == most_waiting) send_waiting();
    }
    return bound;
  }

  /// A window reads its source out of line with the stores that wrote it, which stalls unless it comes later.
  HWY_NOINLINE void send_waiting() {
    for (int index = 0, count = std::exchange(waiting_count_, 0); index < count; ++index) {
      send_by_distance(*waiting_[index].edge, source(1 + index), row_length(waiting_[index].length),
                       waiting_[index].lowest);
    }
  }

  /// Sets the belief from the node's costs and the messages of its edges from `first` on. Returns its
  /// minimum.
  HWY_INLINE double add_up(const Relaxation::Node& node, std::uint32_t first) {
    const double* costs = &graph_.costs[std::size_t{node.costs} * Relaxation::block];
    const EdgeEnd* begin = graph_.edges.data() + first;
    const EdgeEnd* end = graph_.edges.data() + node.end_edge;
    if (Length == 0) stop_.pass(static_cast<std::size_t>(node.states) * (1 + node.end_edge - first));
    Vec lowest = all(Relaxation::padding);
    for (int state = 0, states = row_length(node.states); state < states; state += lanes) {
      Vec sum = load(costs + state);
      for (const EdgeEnd* edge = begin; edge < end; ++edge) sum = hn::Add(sum, load(message(*edge) + state));
      store(sum, &belief_[state]);
      lowest = hn::Min(lowest, sum);
    }
    return lowest_lane(lowest);
  }

  HWY_INLINE void send_by_distance(const EdgeEnd& edge, double* from, int length, double lowest) {
    const Relaxation::Distance& distance = graph_.distances[edge.source];
    const std::span<const double> prices = distance.prices;
    const double weight = edge.weight;
    double* out = message(edge);
    int reach = static_cast<int>(prices.size()) - 2;
    if (distance.is_linear && reach > widest_linear_window) {
      for (int k = 1; k < length; ++k) from[k] = std::min(from[k], from[k - 1] + weight);
      for (int k = length - 1; k > 0; --k) from[k - 1] = std::min(from[k - 1], from[k] + weight);
      reach = 0;
    }
    if (Length == 0) stop_.pass(static_cast<std::size_t>(length / lanes) * std::max(reach, 0));
    const Vec ceiling = all(weight * prices.back());
    for (int state = 0; state < length; state += lanes) {
      Vec best = load(from + state);
      for (int gap = 1; gap <= reach; ++gap) {
        const Vec nearby = hn::Min(load(from + state - gap), load(from + state + gap));
        best = hn::Min(best, hn::Add(nearby, all(weight * prices[gap])));
      }
      store(hn::Min(hn::Sub(best, all(lowest)), ceiling), out + state);
    }
  }

  const double* table(const EdgeEnd& edge, const Relaxation::Node& node) {
    const Relaxation::Node& other = graph_.nodes[edge.other];
    const std::size_t size = static_cast<std::size_t>(node.states) * Relaxation::padded(other.states);
    stop_.pass(size);
    if (edge.form == Form::table) return &graph_.tables[std::size_t{edge.source} * Relaxation::block];
    rows_.resize(size);
    graph_.fill_table(edge.source, graph_.labels_of(node), graph_.labels_of(other), rows_.data());
    return rows_.data();
  }

  HWY_NOINLINE double send_by_search(const EdgeEnd& edge, const Relaxation::Node& node) {
    const int states = node.states;
    const int targets = graph_.nodes[edge.other].states;
    const int length = Relaxation::padded(targets);
    double* from = source();
    double* out = message(edge);
    stop_.pass(targets);
    if (edge.form == Form::to_clique || edge.form == Form::from_clique) {
      send_agreement(edge, states, targets);
    } else if (edge.form == Form::match) {
      send_by_match(edge, graph_.labels_of(node), graph_.labels_of(graph_.nodes[edge.other]));
    } else {
      const double* rows = table(edge, node);
      for (int target = 0; target < length; target += lanes) {
        Vec best = all(Relaxation::padding);
        for (int state = 0; state < states; ++state) {
          const Vec cost =
              hn::Mul(all(edge.weight), load(rows + static_cast<std::size_t>(state) * length + target));
          best = hn::Min(best, hn::Add(all(from[state]), cost));
        }
        store(best, out + target);
      }
    }
    const double lowest = *std::min_element(out, out + targets);
    for (int target = 0; target < length; ++target) out[target] = target < targets ? out[target] - lowest : 0;
    return lowest;
  }

  void send_by_match(const EdgeEnd& edge, std::span<const Label> own, std::span<const Label> others) const {
    const double* from = source();
    double* out = message(edge);
    const double lowest = *std::min_element(from, from + own.size());
    const double ceiling =
        std::min(lowest + edge.weight, own[0] == Relaxation::any_label ? from[0] : Relaxation::padding);
    std::size_t state = 0;
    for (const Label label : others) {
      while (state + 1 < own.size() && own[state] < label) ++state;
      *out++ = label == Relaxation::any_label ? lowest
               : own[state] == label          ? std::min(from[state], ceiling)
                                              : ceiling;
    }
  }

  /// A site and its clique pay nothing if they agree, and are forbidden to disagree.
  void send_agreement(const EdgeEnd& edge, int states, int targets) const {
    const double* from = source();
    double* out = message(edge);
    std::fill_n(out, targets, *std::min_element(from, from + states) + graph_.forbidden);
    const bool to_clique = edge.form == Form::to_clique;
    const int labels = to_clique ? states : targets;
    const auto step = static_cast<int>(edge.source);
    for (int joint = 0; joint < (to_clique ? targets : states);) {
      for (int label = 0; label < labels; ++label) {
        for (const int end = joint + step; joint < end; ++joint) {
          double& entry = out[to_clique ? joint : label];
          entry = std::min(entry, from[to_clique ? label : joint]);
        }
      }
    }
  }

  struct Waiting {
    const EdgeEnd* edge;
    int length;
    double lowest;
  };

  const Relaxation& graph_;
  StopPoints stop_;
  int longest_;
  Buffer<double> belief_;
  Buffer<double> sources_;
  Waiting waiting_[most_waiting] = {};
  int waiting_count_ = 0;
  std::vector<double> rows_;
};

long double pass_nodes(const Relaxation& relaxation, int task, bool backwards, StopPoints stop) {
  const auto all_rows_are = [&](int length) {
    return Relaxation::padded(relaxation.most_states) == length &&
           relaxation.costs.size() == relaxation.nodes.size() * length;
  };
  const bool of_sites = relaxation.task_starts[task] < std::ssize(relaxation.sites);
  if (all_rows_are(8)) return Turns<8>(relaxation, of_sites, stop).pass(task, backwards);
  if (all_rows_are(16)) return Turns<16>(relaxation, of_sites, stop).pass(task, backwards);
  return Turns<0>(relaxation, of_sites, stop).pass(task, backwards);
}

std::vector<int> choose_states(const Relaxation& relaxation, StopPoints stop) {
  Turns<0> turns(relaxation, /*of_sites=*/true, stop);
  std::vector<int> chosen(relaxation.sites.size());
  for (std::size_t node = 0; node < chosen.size(); ++node)
    chosen[node] = turns.best_state(relaxation.nodes[node], chosen);
  return chosen;
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(pass_nodes);
HWY_EXPORT(choose_states);
}  // namespace

double pass_relaxation(Relaxation& relaxation, bool backwards, StopPoints stop) {
  std::vector<long double> parts(relaxation.task_starts.size() - 1);
  (backwards ? relaxation.backwards : relaxation.forwards).run([&](int turn) {
    const int task = backwards ? static_cast<int>(parts.size()) - 1 - turn : turn;
    StopPoints(stop).look();
    parts[task] = HWY_DYNAMIC_DISPATCH(pass_nodes)(relaxation, task, backwards, stop);
  });
  return static_cast<double>(std::accumulate(parts.begin(), parts.end(), 0.0L));
}

std::vector<Label> decode(const Relaxation& relaxation, StopPoints stop) {
  const std::vector<int> states = HWY_DYNAMIC_DISPATCH(choose_states)(relaxation, stop);
  std::vector<Label> labels(states.size());
  for (std::size_t node = 0; node < states.size(); ++node) {
    labels[relaxation.sites[node]] = relaxation.labels_of(relaxation.nodes[node])[states[node]];
  }
  return labels;
}

}  // namespace mrfcut::detail
#endif
