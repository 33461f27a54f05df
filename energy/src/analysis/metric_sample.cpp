#include "mrfcut/energy/detail/analysis/metric_sample.hpp"

#include <random>

#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"

namespace mrfcut::detail {
namespace {

constexpr int metric_samples = 1024;
constexpr int samples_for_each_violation = 10;

template <class V>
class Sample {
 public:
  explicit Sample(const Model<V>& model) : model_(model) {}

  bool is_far() && {
    const std::size_t on_edges = model_.pairwise.size() * model_.edge_slots();
    const std::size_t on_pairs = on_edges + model_.single_edges.size();
    const std::size_t terms = on_pairs + model_.cliques.size();
    for (int sample = 0; sample < metric_samples && terms > 0; ++sample) {
      const std::size_t term = below(terms);
      if (term < on_edges) {
        try_edge(model_.pairwise[term / model_.edge_slots()], term % model_.edge_slots());
      } else {
        try_table(term < on_pairs ? model_.single_edges[term - on_edges] : model_.cliques[term - on_pairs]);
      }
    }
    return violations_ * samples_for_each_violation > informative_;
  }

 private:
  std::size_t below(std::size_t count) { return random_() % count; }

  /// `cost(a, b)` is for label a at p and b at q.
  template <class CostOf>
  void try_swap(Site p, Site q, const CostOf& cost) {
    const Label common = std::min(model_.labels_at(p), model_.labels_at(q));
    const auto a = static_cast<Label>(below(common));
    const auto b = static_cast<Label>(below(common));
    const PairTable<double> swap{as_double(cost(a, a)), as_double(cost(a, b)), as_double(cost(b, a)),
                                 as_double(cost(b, b))};
    if (swap.neither + swap.both != swap.first + swap.second) ++informative_;
    if (!is_submodular(swap)) ++violations_;
  }

  void try_edge(const PairwiseTerm<V>& term, std::size_t edge) {
    const Site p =
        model_.grid ? static_cast<Site>(edge % model_.site_count) : (*model_.graph_edges)[edge].first;
    const Site q = model_.grid
                       ? model_.grid->neighbour(p, static_cast<int>(edge / model_.site_count)).value_or(p)
                       : (*model_.graph_edges)[edge].second;
    if (p != q)
      try_swap(p, q, [&](Label a, Label b) { return weigh(term.weight(edge), term.prior(p, q, a, b)); });
  }

  /// Two of its sites swap, and the others have any labels.
  void try_table(const CliqueTerm<V>& term) {
    const std::size_t first = below(term.sites.size());
    const std::size_t second = (first + 1 + below(term.sites.size() - 1)) % term.sites.size();
    std::vector<Label> labels;
    for (const Site site : term.sites) labels.push_back(static_cast<Label>(below(model_.labels_at(site))));
    try_swap(term.sites[first], term.sites[second], [&](Label a, Label b) {
      labels[first] = a;
      labels[second] = b;
      return clique_cost(model_, term, [&](std::size_t place) { return labels[place]; });
    });
  }

  const Model<V>& model_;
  std::mt19937_64 random_;  // NOLINT(cert-msc32-c, cert-msc51-cpp): the plan must not vary
  int informative_ = 0;
  int violations_ = 0;
};

}  // namespace

template <class V>
bool is_far_from_metric(const Model<V>& model) {
  return !(has_only_distances(model) && model.cliques.empty()) && Sample<V>(model).is_far();
}

template bool is_far_from_metric(const Model<std::int64_t>&);
template bool is_far_from_metric(const Model<double>&);

}  // namespace mrfcut::detail
