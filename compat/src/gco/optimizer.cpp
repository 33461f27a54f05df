// Checks the arguments of each call, and passes it on.
#include "gco/sweeps.hpp"

namespace mrfcut::compat::gco {
namespace {

using bridge::Borrowed;

template <class T>
class Optimizer final : public bridge::GcoOptimizer<T> {
  using V = Sum<T>;
  using SiteCost = typename bridge::GcoOptimizer<T>::SiteCost;
  using List = typename bridge::GcoOptimizer<T>::List;

 public:
  Optimizer(Site sites, Label labels, long double limit)
      : problem_(sites, labels, static_cast<T>(std::min<long double>(limit, std::numeric_limits<T>::max()))) {
  }

  void lay_grid(int width, int height) { problem_.lay_grid(width, height); }

  int site_count() const override { return problem_.site_count(); }
  int label_count() const override { return problem_.label_count; }

  void join(int p, int q, T weight) override {
    if (has_read_pairs_) fail("setNeighbors: it must come before any move or evaluation of the smooth costs");
    check_site("setNeighbors", p);
    check_site("setNeighbors", q);
    if (p == q) return;
    problem_.pairs.emplace_back(std::min(p, q), std::max(p, q));
    problem_.weights.push_back(weight);
  }

  void set_lists(std::function<List(int)> lists) override { problem_.lists = std::move(lists); }

  void set_grid_weights(Borrowed<T> vertical, Borrowed<T> horizontal) override {
    for (std::size_t edge = 0; edge < problem_.pairs.size(); ++edge) {
      const auto [low, high] = problem_.pairs[edge];
      if (low == high) continue;
      const Borrowed<T>& weights = edge < problem_.labels.size() ? horizontal : vertical;
      if (!weights) fail("setSmoothCostVH: an array of weights is null");
      problem_.weights[edge] = weights[low];
    }
  }

  void set_data_array(Borrowed<T> costs) override {
    if (!costs) fail("setDataCost: the array is null");
    problem_.data.set(costs, nullptr);
  }

  void set_data_entry(int site, int label, T cost) override {
    check_site("setDataCost", site);
    check_label("setDataCost", label);
    problem_.data.set_entry(static_cast<std::size_t>(site) * label_count() + label, cost);
  }

  void set_data_function(std::function<T(int, int)> cost) override {
    if (!cost) fail("setDataCost: the function is null");
    problem_.data.set({}, std::move(cost));
  }

  void set_sparse_data(int label, std::vector<SiteCost> costs) override {
    if (problem_.data.is_set()) fail("setDataCost: sparse costs cannot follow dense ones");
    check_label("setDataCost", label);
    for (Site last = -1; const SiteCost& entry : costs) {
      check_site("setDataCost", entry.site);
      if (entry.site <= last)
        fail("setDataCost: the sites of label {} must ascend, but {} follows {}", label, entry.site, last);
      last = entry.site;
    }
    problem_.data.set_list(label, std::move(costs));
    sweeps_.engine.forget();
  }

  void set_smooth_array(Borrowed<T> costs) override {
    if (!costs) fail("setSmoothCost: the array is null");
    problem_.smooth.set(costs, nullptr);
  }

  void set_smooth_entry(int first, int second, T cost) override {
    check_label("setSmoothCost", first);
    check_label("setSmoothCost", second);
    problem_.smooth.set_entry(static_cast<std::size_t>(first) * label_count() + second, cost);
  }

  void set_smooth_function(std::function<T(int, int, int, int)> cost) override {
    if (!cost) fail("setSmoothCost: the function is null");
    problem_.smooth.set({}, std::move(cost));
  }

  void set_label_costs(Borrowed<T> costs) override {
    if (!costs) fail("setLabelCost: the array is null");
    for (Label label = 0; label < label_count(); ++label) {
      if (!(costs[label] >= 0))
        fail("setLabelCost: label {} costs {}, which is negative", label, costs[label]);
    }
    for (Label label = 0; label < label_count(); ++label) set_subset_cost(&label, 1, costs[label]);
  }

  void set_subset_cost(const int* labels, int count, T cost) override {
    std::vector<Label> subset = checked_labels("setLabelSubsetCost", labels, count);
    if (!(cost >= 0)) fail("setLabelSubsetCost: the cost {} is negative", cost);
    std::ranges::sort(subset);
    subset.erase(std::unique(subset.begin(), subset.end()), subset.end());
    problem_.label_costs.erase(subset);
    if (cost > 0 && !subset.empty()) problem_.label_costs.emplace(std::move(subset), cost);
    sweeps_.engine.forget();
  }

  void set_random_order(bool is_random) override { sweeps_.set_random_order(is_random); }
  void set_order(const int* labels, int count) override {
    sweeps_.set_order(checked_labels("setLabelOrder", labels, count));
  }
  void set_verbosity(int level) override { sweeps_.verbosity = level; }

  int label(int site) const override {
    check_site("whatLabel", site);
    return problem_.labels[site];
  }

  void copy_labels(int first, int count, int* labels) const override {
    if (first < 0 || count < 0 || count > site_count() - first)
      fail("whatLabel: {} sites from site {} are out of range: there are {}", count, first, site_count());
    if (labels == nullptr && count > 0) fail("whatLabel: the array is null");
    std::copy_n(problem_.labels.begin() + first, count, labels);
  }

  void set_label(int site, int label) override {
    check_site("setLabel", site);
    check_label("setLabel", label);
    problem_.labels[site] = label;
  }

  V expansion(int most_sweeps) override { return run(Moves::expansion, most_sweeps); }
  // NOLINTNEXTLINE(bugprone-exception-escape): the move, not the exchange of two objects
  V swap(int most_sweeps) override { return run(Moves::swap, most_sweeps); }
  int sweeps() const override { return sweeps_.count; }

  bool expand(int alpha) override {
    check_label("alpha_expansion", alpha);
    read_pairs();
    return sweeps_.single.expand(alpha, {.changing_site_first = true});
  }

  void swap_pair(int alpha, int beta) override {
    check_label("alpha_beta_swap", alpha);
    check_label("alpha_beta_swap", beta);
    read_pairs();
    sweeps_.single.swap_pair(alpha, beta, {.changing_site_first = true});
  }

  V energy() override {
    read_pairs();
    return problem_.energy(problem_.labels);
  }
  V data_energy() override { return problem_.data_energy(problem_.labels); }
  V smooth_energy() override {
    read_pairs();
    return problem_.smooth_energy(problem_.labels);
  }
  V label_energy() override { return problem_.label_energy(problem_.labels); }

 private:
  void check_site(const char* call, int site) const { check_index(call, "site", site, site_count()); }
  void check_label(const char* call, int label) const { check_index(call, "label", label, label_count()); }

  std::vector<Label> checked_labels(const char* call, const int* labels, int count) const {
    if (count < 0 || (count > 0 && labels == nullptr)) fail("{}: a null list or a negative count", call);
    for (const Label label : std::span(labels, count)) check_label(call, label);
    return {labels, labels + count};
  }

  void read_pairs() {
    has_read_pairs_ = true;
    problem_.read_lists();
  }

  V run(Moves moves, int most_sweeps) {
    read_pairs();
    return sweeps_.run(moves, most_sweeps < 0 ? std::nullopt : std::optional(most_sweeps));
  }

  Problem<T> problem_;
  Sweeps<T> sweeps_{problem_};
  bool has_read_pairs_ = false;
};

template <class T>
std::shared_ptr<Optimizer<T>> make_optimizer(std::int64_t sites, int labels, long double limit) {
  constexpr std::int64_t most_sites = 1 << 30;
  if (sites < 1 || sites > most_sites) fail("GCoptimization takes 1 to {} sites, not {}", most_sites, sites);
  if (labels < 2) fail("GCoptimization needs at least 2 labels, not {}", labels);
  return std::make_shared<Optimizer<T>>(static_cast<Site>(sites), labels, limit);
}

}  // namespace
}  // namespace mrfcut::compat::gco

namespace mrfcut::compat::bridge {

template <class T>
std::shared_ptr<GcoOptimizer<T>> GcoOptimizer<T>::on_graph(int sites, int labels, long double limit) {
  return gco::make_optimizer<T>(sites, labels, limit);
}

template <class T>
std::shared_ptr<GcoOptimizer<T>> GcoOptimizer<T>::on_grid(int width, int height, int labels,
                                                          long double limit) {
  if (width < 1 || height < 1) gco::fail("a grid of {} x {} has no sites", width, height);
  const auto optimizer = gco::make_optimizer<T>(std::int64_t{width} * height, labels, limit);
  optimizer->lay_grid(width, height);
  return optimizer;
}

template class GcoOptimizer<std::int32_t>;
template class GcoOptimizer<std::int64_t>;
template class GcoOptimizer<float>;
template class GcoOptimizer<double>;

}  // namespace mrfcut::compat::bridge
