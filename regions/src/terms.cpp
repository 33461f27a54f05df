#include "terms.hpp"

#include "cost_reader.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"

namespace mrfcut::detail::regions {
namespace {

/// So many costs are read at once: enough for few calls, and few enough for the cache.
constexpr std::int64_t costs_in_a_part = 1 << 16;
/// A cost of fewer steps of the integers keeps too few of its digits.
constexpr double steps_of_a_small_cost = 1 << 14;

template <class V>
void add_to(CostSum& sum, V cost) {
  if (cost == infinity<V>) {
    sum.is_infinite = true;
  } else if constexpr (std::is_integral_v<V>) {
    sum.whole += cost;
  } else {
    sum.real += cost;
  }
}

template <class V>
class PriorTable {
 public:
  /// An energy of two sites checks the prior, and gives its costs whatever its kind.
  PriorTable(const Pairwise& prior, Label labels) : labels_(labels) {
    Energy<V> pair(Grid({2}), labels);
    pair.add(prior);
    costs_.reserve(static_cast<std::size_t>(labels) * labels);
    for (Label a = 0; a < labels; ++a) {
      for (Label b = 0; b < labels; ++b) costs_.push_back(pair.pairwise(0, 1, a, b));
    }
    range = CostArray<V>(Costs::borrow<V>(costs_), "the prior").range();
  }

  V operator()(Label a, Label b) const { return costs_[static_cast<std::size_t>(a) * labels_ + b]; }
  std::string_view bytes() const {
    return {reinterpret_cast<const char*>(costs_.data()), costs_.size() * sizeof(V)};
  }

  CostRange<V> range;

 private:
  Label labels_;
  std::vector<V> costs_;
};

/// Costs as the integers of a Scale.
template <class V>
class Rounder {
 public:
  explicit Rounder(const Scale& scale)
      : unit_(scale.unit), ceiling_(static_cast<V>(scale.ceiling)), decisive_(scale.decisive) {}

  std::int64_t pair(V weight, V prior) const {
    return whole(std::min(weigh(weight, prior), ceiling_) * unit());
  }

  /// What a site pays for taking another label. A difference keeps its sign, however small.
  std::int64_t rise(V kept, V taken) const {
    if constexpr (std::is_integral_v<V>) {
      constexpr V forbidden = 6 * largest_cost<V>;
      return std::clamp(std::min(taken, forbidden) - std::min(kept, forbidden), -decisive_, decisive_);
    } else {
      if (taken == kept) return 0;
      const double size = std::clamp(std::abs(taken - kept) * unit_, 1.0, 0x1p62);
      return std::min(whole(size), decisive_) * (taken > kept ? 1 : -1);
    }
  }

 private:
  V unit() const { return std::is_integral_v<V> ? 1 : static_cast<V>(unit_); }
  static std::int64_t whole(V number) {
    if constexpr (std::is_integral_v<V>) return number;
    return static_cast<std::int64_t>(number + (number < 0 ? -0.5 : 0.5));
  }

  double unit_;
  V ceiling_;
  std::int64_t decisive_;
};

template <class V>
class TermsOf final : public Terms {
 public:
  TermsOf(const StreamedEnergy& energy, const Lattice& lattice)
      : energy_(energy), lattice_(lattice), labels_(energy.label_count), is_plain_(labels_ == 2) {
    for (const StreamedEnergy::Term& term : energy.terms) {
      const PriorTable<V>& prior = priors_.emplace_back(term.prior, labels_);
      if (labels_ != 2) continue;
      is_plain_ = is_plain_ && prior(0, 0) == 0 && prior(1, 1) == 0 && prior.range.lowest == 0;
      if (!is_submodular(PairTable<V>{prior(0, 0), prior(0, 1), prior(1, 0), prior(1, 1)})) {
        throw Unsupported(
            "with two labels, regions need V(0, 0) + V(1, 1) <= V(0, 1) + V(1, 0) of each pairwise term");
      }
    }
  }

  std::string describe() const override {
    std::string text;
    for (const PriorTable<V>& prior : priors_) text += fmt::format("{:x} ", checksum(prior.bytes()));
    return text;
  }

  double bytes_for_reading(const Point& sides) const override {
    constexpr double copies = 2;  // The user's reader may need some too.
    const std::int64_t widest = std::max<std::int64_t>(labels_, std::ssize(energy_.offsets));
    const std::int64_t row = (sides[2] + 2) * widest;
    return copies * sizeof(V) *
           static_cast<double>(std::clamp(costs_in_a_part, row, row * (sides[0] + 2) * (sides[1] + 2)));
  }

  std::vector<WeightBounds> survey(const Cuboid& box) const override {
    std::vector<WeightBounds> all(priors_.size());
    CostReader<V> reader(energy_, lattice_);
    for (std::size_t term = 0; term < all.size(); ++term) {
      if (const auto& given = energy_.terms[term].highest_weight; given && std::is_integral_v<V>) {
        all[term].highest = static_cast<double>(std::max<std::int64_t>(*given, 0));
        continue;
      }
      for (const Cuboid& part : parts_for_weights(box)) {
        reader.read_weights(term, part);
        all[term] = {std::max(all[term].highest, static_cast<double>(reader.range().highest)),
                     all[term].has_infinity || reader.range().has_infinity};
      }
    }
    return all;
  }

  PairBounds pair_bounds(const std::vector<WeightBounds>& weights) const override {
    PairBounds bounds{.is_plain = is_plain_};
    const int parallel = lattice_.most_parallel_edges();
    for (std::size_t term = 0; term < priors_.size(); ++term) {
      const CostRange<V>& prior = priors_[term].range;
      bounds.highest += parallel * weights[term].highest * static_cast<double>(prior.magnitude());
      bounds.infinite_terms += weights[term].has_infinity || prior.has_infinity ? parallel : 0;
      bounds.has_negative = bounds.has_negative || prior.lowest < 0;
      if (weights[term].has_infinity && prior.lowest < 0)
        throw InvalidInput("an infinite weight cannot go with a negative cost of its prior");
    }
    if (bounds.highest > static_cast<double>(largest_cost<V>)) {
      throw Overflow(fmt::format("the weights times their priors reach {}, beyond the limit of {}",
                                 bounds.highest, largest_cost<V>));
    }
    return bounds;
  }

  void choose_cheapest(const BlockLabels& labels) const override {
    for_each_unary_row(labels.box(), [&](const Point& first, std::span<const V> costs) {
      ShortLabel* next = labels.at(first);
      for (auto site = costs.begin(); site != costs.end(); site += labels_)
        *next++ = static_cast<ShortLabel>(std::min_element(site, site + labels_) - site);
    });
  }

  std::int64_t write_move(const BlockLabels& labels, Label alpha, const Scale& scale,
                          NetworkRows& network) const override {
    const Cuboid& box = labels.box();
    const Rounder<V> rounder(scale);
    const std::size_t length = box.side(2), stride = labels_;
    std::vector<std::int64_t> lines(4 * (length + 2));
    const std::span<std::int64_t> all(lines);
    for_each_unary_row(box, [&](const Point& first, std::span<const V> costs) {
      const ShortLabel* const held = labels.at(first);
      for (std::size_t site = 0; site < length; ++site) {
        // A site that holds the label already is settled at once, as one that keeps it.
        lines[site] = held[site] == alpha
                          ? scale.decisive
                          : rounder.rise(costs[site * stride + held[site]], costs[site * stride + alpha]);
      }
      network.add(NetworkRows::excesses, first, all.first(length));
    });

    const Lines out{all.subspan(0), all.subspan(length + 2), all.subspan(2 * (length + 2)),
                    all.subspan(3 * (length + 2))};
    std::int64_t truncated = 0;
    for_each_edge_row(box, /*with_arriving=*/true, [&](const EdgeRow& row) {
      const Point head = row.first + row.edges.step;
      const std::size_t count = row.weights.size();
      const auto add = [&](int direction, const Point& first, std::span<const std::int64_t> line) {
        const Cuboid inside = box & Cuboid{first, first + Point{1, 1, static_cast<std::int64_t>(count)}};
        if (inside.size() > 0)
          network.add(direction, inside.low, line.subspan(inside.low[2] - first[2], inside.side(2)));
      };
      const PriorTable<V>& prior = priors_[row.term];
      if (is_plain_) {
        weigh_row(row.weights, prior(0, 1), rounder, out.along);
        add(row.edges.direction, row.first, out.along);
        if (prior(1, 0) != prior(0, 1)) weigh_row(row.weights, prior(1, 0), rounder, out.along);
        return add(row.edges.direction ^ 1, head, out.along);
      }
      // An edge that crosses a seam is written at both its ends, and counted at its first.
      const std::int64_t begin = box.low[2] - row.first[2];
      const bool counts = box.contains({row.first[0], row.first[1], box.low[2]});
      truncated += split_row(row.weights, prior, labels.at(row.first), labels.at(head), alpha, rounder, out,
                             {begin, counts ? begin + box.side(2) : begin});
      add(row.edges.direction, row.first, out.along);
      add(row.edges.direction ^ 1, head, out.against);
      add(NetworkRows::excesses, row.first, out.on_tail);
      add(NetworkRows::excesses, head, out.on_head);
    });
    return labels_ > 2 ? truncated : 0;
  }

  Evaluation evaluate(const BlockLabels& labels, const Scale& scale) const override {
    [[maybe_unused]] const double small = steps_of_a_small_cost / scale.unit;
    Evaluation result{std::vector<CostSum>(priors_.size() + 1)};
    for_each_unary_row(labels.box(), [&](const Point& first, std::span<const V> costs) {
      CostSum sum;
      const ShortLabel* held = labels.at(first);
      for (auto site = costs.begin(); site != costs.end(); site += labels_, ++held) {
        add_to(sum, site[*held]);
        if constexpr (std::is_floating_point_v<V>) {
          const V lowest = *std::min_element(site, site + labels_);
          V spread = 0;
          std::for_each(site, site + labels_, [&](V cost) {
            spread = cost < infinity<V> ? std::max(spread, cost - lowest) : spread;
          });
          result.add_slack(site[*held] - lowest, small);
          result.unary_spread += spread;
        }
      }
      result.terms.front() += sum;
    });
    for_each_edge_row(labels.box(), /*with_arriving=*/false, [&](const EdgeRow& row) {
      const PriorTable<V>& prior = priors_[row.term];
      const ShortLabel* const tails = labels.at(row.first);
      const ShortLabel* const heads = labels.at(row.first + row.edges.step);
      if (is_plain_ && std::equal(tails, tails + row.weights.size(), heads)) return;
      CostSum sum;
      for (std::size_t edge = 0; edge < row.weights.size(); ++edge) {
        const V cost = prior(tails[edge], heads[edge]);
        if (cost != 0) add_to(sum, weigh(row.weights[edge], cost));
        if constexpr (std::is_floating_point_v<V>)
          result.add_slack(weigh(row.weights[edge], cost - prior.range.lowest), small);
      }
      result.terms[row.term + 1] += sum;
    });
    return result;
  }

 private:
  struct EdgeRow {
    std::size_t term;
    const Lattice::Edges& edges;
    Point first;
    std::span<const V> weights;
  };
  /// For each edge of a row: its two arcs, and what it adds to the excesses of its ends.
  struct Lines {
    std::span<std::int64_t> along, against, on_tail, on_head;
  };

  std::vector<Cuboid> parts_for_weights(const Cuboid& box) const {
    if (lattice_.edges().empty()) return {};
    return box.parts(costs_in_a_part / std::ssize(energy_.offsets));
  }

  void for_each_unary_row(const Cuboid& box,
                          const std::function<void(const Point&, std::span<const V>)>& use) const {
    CostReader<V> reader(energy_, lattice_);
    for (const Cuboid& part : box.parts(costs_in_a_part / labels_)) {
      reader.read_unary(part);
      part.for_each_row([&](const Point& first) { use(first, reader.unary(first, part.side(2))); });
    }
  }

  /// The edges that start in the box and, on request, those that only end there.
  void for_each_edge_row(const Cuboid& box, bool with_arriving,
                         const std::function<void(const EdgeRow&)>& use) const {
    const auto tails_along = [&](Cuboid tails, const Point& step) {
      for (int axis = 0; with_arriving && axis < 3; ++axis) {
        if (step[axis] > 0) tails.low[axis] = box.low[axis] - 1;
        if (step[axis] < 0) tails.high[axis] = box.high[axis] + 1;
      }
      return tails;
    };
    Cuboid all_tails = box;
    for (const Lattice::Edges& edges : lattice_.edges()) all_tails = tails_along(all_tails, edges.step);
    CostReader<V> reader(energy_, lattice_);
    for (const Cuboid& part : parts_for_weights(all_tails & lattice_.sites())) {
      for (std::size_t term = 0; term < priors_.size(); ++term) {
        reader.read_weights(term, part);
        for (const Lattice::Edges& edges : lattice_.edges()) {
          const Cuboid tails = part & tails_along(box, edges.step) & lattice_.sites().shifted(-edges.step);
          tails.for_each_row([&](const Point& first) {
            use({term, edges, first, reader.weights(edges, first, tails.side(2))});
          });
        }
      }
    }
  }

  static void weigh_row(std::span<const V> weights, V prior, const Rounder<V> rounder,
                        std::span<std::int64_t> arcs) {
    if (prior == 1) {
      std::ranges::transform(weights, arcs.begin(), [&](V weight) { return rounder.pair(weight, 1); });
    } else {
      std::ranges::transform(weights, arcs.begin(), [&](V weight) { return rounder.pair(weight, prior); });
    }
  }

  /// Returns how many of the edges from `counted[0]` up to `counted[1]` it truncated.
  static std::int64_t split_row(std::span<const V> weights, const PriorTable<V>& prior,
                                const ShortLabel* tails, const ShortLabel* heads, Label alpha,
                                const Rounder<V> rounder, const Lines& out,
                                std::array<std::int64_t, 2> counted) {
    constexpr std::int64_t rounding = std::is_integral_v<V> ? 0 : 2;
    std::int64_t truncated = 0;
    for (std::int64_t edge = 0; edge < std::ssize(weights); ++edge) {
      const auto cost = [&](Label a, Label b) { return rounder.pair(weights[edge], prior(a, b)); };
      const Label a = tails[edge], b = heads[edge];
      PairTable<std::int64_t> table{cost(a, b), cost(a, alpha), cost(alpha, b), cost(alpha, alpha)};
      if (const std::int64_t lack = table.neither + table.both - table.first - table.second; lack > 0) {
        truncate(table, lack);
        truncated += lack > rounding && edge >= counted[0] && edge < counted[1] ? 1 : 0;
      }
      const auto split = split_rises<std::int64_t>(table.first - table.neither, table.second - table.neither,
                                                   table.both - table.neither, 0);
      out.along[edge] = split.backward;
      out.against[edge] = split.forward;
      out.on_tail[edge] = split.first;
      out.on_head[edge] = split.second;
    }
    return truncated;
  }

  const StreamedEnergy& energy_;
  const Lattice& lattice_;
  Label labels_;
  bool is_plain_;
  std::vector<PriorTable<V>> priors_;
};

}  // namespace

void Evaluation::operator+=(const Evaluation& other) {
  terms.resize(std::max(terms.size(), other.terms.size()));
  for (std::size_t term = 0; term < other.terms.size(); ++term) terms[term] += other.terms[term];
  slack += other.slack;
  unary_spread += other.unary_spread;
  lead_of_small_costs += other.lead_of_small_costs;
}

std::unique_ptr<Terms> Terms::of(const StreamedEnergy& energy, const Lattice& lattice, bool is_integer) {
  if (is_integer) return std::make_unique<TermsOf<std::int64_t>>(energy, lattice);
  return std::make_unique<TermsOf<double>>(energy, lattice);
}

}  // namespace mrfcut::detail::regions
