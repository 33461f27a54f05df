// Checking a prior on the difference of two labels. The term keeps it as it is, for the methods that know
// such priors, and as a table or a function of two sites for all others.
#include "model/checks.hpp"
#include "mrfcut/support/detail/lists.hpp"

namespace mrfcut::detail {
namespace {

/// Up to here, a prior that all edges share is kept as a table too, which the vector code reads.
constexpr Label most_labels_of_a_tabulated_difference = 256;
/// The costs of an integer energy pass through a double.
constexpr double largest_exact_integer = 0x1p53;

/// Finds the edges from one site to another that have a weight.
class EdgeFinder {
 public:
  template <class V>
  EdgeFinder(const Model<V>& model, const PairwiseTerm<V>& term) : sites_(model.site_count) {
    if (model.grid) steps_ = linear_steps(*model.grid);
    if (model.grid && distinct(steps_).size() == steps_.size()) return;
    steps_.clear();
    edges_.assign(model.site_count, [&](const auto& add) {
      model.for_each_edge([&](std::size_t edge, Site p, Site q) {
        if (term.weight(edge) != 0) add(p, {q, edge});
      });
    });
    std::vector<Site> seen_from(model.site_count, -1);
    for (Site p = 0; p < model.site_count; ++p) {
      for (const auto& [q, edge] : edges_[p]) has_repeats |= std::exchange(seen_from[q], p) == p;
    }
  }

  bool has_repeats = false;

  template <class Visit>
  void for_each_between(Site p, Site q, const Visit& visit) const {
    for (std::size_t offset = 0; offset < steps_.size(); ++offset) {
      if (steps_[offset] == q - p) return visit(offset * sites_ + p);
    }
    for (const auto& [head, edge] : steps_.empty() ? edges_[p] : std::span<const Entry>()) {
      if (head == q) visit(edge);
    }
  }

 private:
  using Entry = std::pair<Site, std::size_t>;

  std::size_t sites_;
  std::vector<Site> steps_;
  Lists<Entry> edges_;  // Unless the steps of a grid tell.
};

/// A function of two sites cannot tell their edges apart. So it adds up all that they cost, weights included,
/// and the first of them stands for the others.
template <class V>
void join_repeated_edges(const Model<V>& model, PairwiseTerm<V>& term,
                         const std::shared_ptr<const EdgeFinder>& finder) {
  std::vector<V> is_first(model.edge_slots());
  model.for_each_edge([&](std::size_t edge, Site p, Site q) {
    std::size_t first = is_first.size();
    finder->for_each_between(p, q, [&](std::size_t same) { first = std::min(first, same); });
    is_first[edge] = first == edge ? 1 : 0;
  });
  term.unjoined = std::make_shared<const PairwiseTerm<V>>(term);
  term.function = [finder, prior = std::exchange(term.difference, nullptr), weights = term.weights](
                      Site p, Site q, Label a, Label b) {
    V sum = 0;
    finder->for_each_between(p, q, [&](std::size_t edge) {
      sum = add_costs(sum, weigh(weights.of_edge(edge), prior->cost(edge, a - b)));
    });
    return sum;
  };
  term.weights = CostArray<V>(std::move(is_first), "the pairwise weights");
}

template <class V>
void keep(const Model<V>& model, PairwiseTerm<V>& term, DifferencePrior<V> given) {
  if (model.has_vector_labels())
    throw InvalidInput("a prior on a difference needs labels that are numbers, not vectors: use Separable");
  const auto prior = term.difference = std::make_shared<const DifferencePrior<V>>(std::move(given));
  if (!prior->varies_by_edge() && term.labels <= most_labels_of_a_tabulated_difference) {
    std::vector<V> by_difference;
    for (Label difference = term.labels - 1; difference > -term.labels; --difference)
      by_difference.push_back(prior->cost(0, difference));
    std::vector<V> table;
    for (auto row = by_difference.end() - term.labels; std::ssize(table) < term.labels * term.labels;) {
      table.insert(table.end(), row, row + term.labels);
      if (row != by_difference.begin()) --row;
    }
    term.kind = PriorKind::table;
    term.table = CostArray<V>(std::move(table), "the prior on a difference");
    return;
  }
  term.kind = PriorKind::function;
  if (!prior->varies_by_edge()) {
    term.function = [prior](Site, Site, Label a, Label b) { return prior->cost(0, a - b); };
    return;
  }
  const auto finder = std::make_shared<const EdgeFinder>(model, term);
  if (finder->has_repeats) return join_repeated_edges(model, term, finder);
  term.function = [prior, finder, weights = term.weights](Site p, Site q, Label a, Label b) {
    V cost = 0;
    finder->for_each_between(p, q, [&](std::size_t edge) {
      if (weights.of_edge(edge) != 0) cost = prior->cost(edge, a - b);
    });
    return cost;
  };
}

template <class V>
void read_shifts(const Model<V>& model, const PairwiseTerm<V>& term, const Costs& shifts,
                 DifferencePrior<V>& prior) {
  check_for_edges(model, shifts, "shift");
  prior.shifts = CostArray<double>(shifts, "the shifts");
  double lowest = infinity<double>;
  double highest = -lowest;
  model.for_each_edge([&](std::size_t edge, Site, Site) {
    if (term.weight(edge) == 0) return;
    const double shift = prior.shifts.of_edge(edge);
    if (shift == infinity<double>) throw InvalidInput(fmt::format("the shift of edge {} is infinite", edge));
    lowest = std::min(lowest, shift);
    highest = std::max(highest, shift);
    prior.has_whole_shifts = prior.has_whole_shifts && shift == std::floor(shift);
  });
  if (lowest > highest) return;
  prior.lowest_shift = lowest;
  prior.highest_shift = highest;
}

double entry_of(const Costs& costs, std::size_t edge) {
  return std::visit([edge](auto values) { return widen_cost<double>(values[values.size() == 1 ? 0 : edge]); },
                    costs.view());
}

}  // namespace

template <class V>
void Model<V>::set_prior(PairwiseTerm<V>& term, const Difference& given) const {
  using Form = typename DifferencePrior<V>::Form;
  DifferencePrior<V> prior;
  read_shifts(*this, term, given.shifts_, prior);
  const CostRange<V>& weights = term.weights.range();
  if (const auto* function = std::get_if<2>(&given.f_)) {
    if (given.takes_integers_ && !prior.has_whole_shifts)
      throw InvalidInput("some shifts are not whole, so the function of a difference must take a double");
    prior.form = Form::function;
    prior.function = checked_function<V, double>(*function, "the function of a difference", weights.lowest,
                                                 weights.magnitude());
    if (weights.has_infinity) {
      prior.function = [checked = prior.function](double x) {
        if (const V cost = checked(x); cost >= 0) return cost;
        throw InvalidInput("the pairwise term multiplies infinity by a negative number");
      };
    }
    prior.is_said_convex = given.is_convex_;
    return keep(*this, term, std::move(prior));
  }
  if (std::is_integral_v<V> && !prior.has_whole_shifts)
    throw InvalidInput("some shifts are not whole, which an integer energy cannot take under a named prior");
  const auto* linear = std::get_if<TruncatedLinear>(&given.f_);
  const double cap = linear != nullptr ? linear->cap : std::get<TruncatedQuadratic>(given.f_).cap;
  const double widest = label_count - 1 + std::max(prior.highest_shift, -prior.lowest_shift);
  const double reach = linear != nullptr ? widest : widest * widest;
  const auto highest = static_cast<double>(checked_parameter<V>(std::min(cap, reach), "the cap"));
  const double limit = std::min(static_cast<double>(function_limit(weights.magnitude())),
                                std::is_integral_v<V> ? largest_exact_integer : infinity<double>);
  if (highest > limit)
    throw Overflow(
        fmt::format("the prior on a difference reaches {}, beyond the limit of {}", highest, limit));
  prior.form = linear != nullptr ? Form::linear : Form::quadratic;
  if (cap < reach) prior.cap = cap;
  keep(*this, term, std::move(prior));
}

template <class V>
void Model<V>::set_prior(PairwiseTerm<V>& term, const DifferenceRange& given) const {
  check_for_edges(*this, given.lowest, "lowest difference");
  check_for_edges(*this, given.highest, "highest difference");
  if (term.weights.range().lowest < 0)
    throw InvalidInput("a range of differences cannot have a negative weight");
  DifferencePrior<V> prior;
  prior.form = DifferencePrior<V>::Form::range;
  const auto range_of = [&, widest = static_cast<double>(label_count)](std::size_t edge) {
    const double lowest = entry_of(given.lowest, edge);
    const double highest = entry_of(given.highest, edge);
    if (!(lowest <= highest))
      throw InvalidInput(
          fmt::format("the range of edge {} is from {} to {}, which is empty", edge, lowest, highest));
    return std::array{static_cast<Label>(std::clamp(std::ceil(lowest), -widest, widest)),
                      static_cast<Label>(std::clamp(std::floor(highest), -widest, widest))};
  };
  if (given.lowest.size() == 1 && given.highest.size() == 1) {
    prior.ranges = {range_of(0)};
  } else {
    prior.ranges.assign(std::max<std::size_t>(edge_slots(), 1), {-label_count, label_count});
    for_each_edge([&](std::size_t edge, Site, Site) {
      if (term.weight(edge) != 0) prior.ranges[edge] = range_of(edge);
    });
  }
  keep(*this, term, std::move(prior));
}

#define MRFCUT_INSTANTIATE(V)                                                   \
  template void Model<V>::set_prior(PairwiseTerm<V>&, const Difference&) const; \
  template void Model<V>::set_prior(PairwiseTerm<V>&, const DifferenceRange&) const;
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut::detail
