// Times one variant of a 2D model: the plain grid, or the grid after one step that a user might take.
//
// Usage: cliffs MODEL_FOLDER VARIANT [THREADS [TIME_LIMIT]]
// Prints JSON. `build_seconds` covers making the sites and the energy, and `seconds` minimising it. The
// variant's arrays are made outside both.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <numeric>
#include <random>
#include <set>

#include "model_folder.hpp"
#include "mrfcut/mrfcut.hpp"

namespace {

using namespace mrfcut;

constexpr int extra_terms = 20;
constexpr double float_scale = 0.137;  // As in suites/cliffs.py.

template <class Work>
auto timed(double& seconds, const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  auto result = work();
  seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

/// Calls `visit(p, q, edge number)` for each edge, offset by offset.
template <class Visit>
void for_each_edge(const Grid& grid, const Visit& visit) {
  for (int k = 0; k < std::ssize(grid.offsets()); ++k) {
    for (Site p = 0; p < grid.site_count(); ++p) {
      if (const auto q = grid.neighbour(p, k)) visit(p, *q, k * grid.site_count() + p);
    }
  }
}

std::size_t edge_count(const Grid& grid) {
  std::size_t count = 0;
  for_each_edge(grid, [&](Site, Site, int) { ++count; });
  return count;
}

Grid grid_of(const bench::Model& model) {
  if (model.rank() != 2) throw std::runtime_error("the model must be a 2D grid");
  std::vector<Offset> offsets(model.offset_count());
  for (int k = 0; k < model.offset_count(); ++k) {
    offsets[k] = {model.offsets.values[2 * k], model.offsets.values[2 * k + 1]};
  }
  return Grid({model.unary.shape[0], model.unary.shape[1]}, offsets);
}

template <class T>
Costs scaled(const std::vector<int>& values, double factor) {
  std::vector<T> result(values.size());
  std::ranges::transform(values, result.begin(), [&](int value) { return static_cast<T>(value * factor); });
  return result;
}

/// A model's table, as the term that a user would write for it.
class Prior {
 public:
  explicit Prior(const bench::Model& model) : cap_(std::ranges::max(model.table.values)) {
    for (Label a = 0; a < model.labels; ++a) {
      for (Label b = 0; b < model.labels; ++b) {
        linear_ = linear_ && model.distance(a, b) == std::min(std::abs(a - b), cap_);
        quadratic_ = quadratic_ && model.distance(a, b) == std::min((a - b) * (a - b), cap_);
      }
    }
    if (!linear_ && !quadratic_) throw std::runtime_error("the prior must be truncated linear or quadratic");
  }

  bool is_potts() const { return cap_ == 1; }

  Pairwise term(const Costs& weights) const {
    if (is_potts()) return Pairwise(Potts(), weights);
    if (linear_) return Pairwise(TruncatedLinear(cap_), weights);
    return Pairwise(TruncatedQuadratic(cap_), weights);
  }

 private:
  int cap_;
  bool linear_ = true;
  bool quadratic_ = true;
};

/// Each public function runs a variant and prints its report.
class Variants {
 public:
  Variants(const std::string& folder, Options options)
      : model_(folder),
        grid_(grid_of(model_)),
        prior_(model_),
        options_(std::move(options)),
        unary_(model_.unary.values),
        weights_(model_.weights.values),
        mean_weight_(std::reduce(model_.weights.values.begin(), model_.weights.values.end(), 0.0) /
                     weights_.size()),
        edges_(edge_count(grid_)) {}

  void plain() {
    solve([&] { return energy_on(grid_, unary_, weights_); });
  }

  void mask() {
    std::vector<std::uint8_t> kept(model_.sites);
    std::vector<int> unary, weights;
    for (Site p = 0; p < model_.sites; ++p) {
      kept[p] = in_mask(p);
      for (Label a = 0; kept[p] && a < model_.labels; ++a) unary.push_back(model_.cost(p, a));
    }
    for_each_edge(grid_, [&](Site p, Site q, int edge) {
      if (kept[p] && kept[q]) weights.push_back(model_.weights.values[edge]);
    });
    edges_ = weights.size();
    unary_ = std::move(unary);
    weights_ = std::move(weights);
    solve([&] { return energy_on(Sites::masked(grid_, kept), unary_, weights_); });
  }

  void periodic() {
    edges_ = weights_.size();
    solve([&] { return energy_on(Sites::periodic(grid_), unary_, weights_); });
  }

  template <class T>
  void floating() {
    unary_ = scaled<T>(model_.unary.values, float_scale);
    weights_ = scaled<T>(model_.weights.values, float_scale);
    solve([&] { return energy_on<T>(grid_, unary_, weights_); });
  }

  void priors() {
    std::vector<int> weights = model_.weights.values;
    for (int& weight : weights) weight = weight / 8 + below(3);
    const Costs second(std::move(weights));
    solve_with(
        std::vector{prior_.is_potts() ? Pairwise(TruncatedLinear(3), second) : Pairwise(Potts(), second)});
  }

  void edges() {
    edges_ += extra_terms;
    solve_with(long_edges(extra_terms));
  }

  void cliques() {
    const int labels = model_.labels, width = grid_.shape()[1];
    std::vector<int> values(labels * labels * labels);
    for (Label a = 0; a < labels; ++a) values[(a * labels + a) * labels + a] = -3 * mean_weight_;
    const Costs table(std::move(values));
    std::vector<Clique> triples;
    for (int i = 0; i < extra_terms; ++i) {
      const Site p = inner_site();
      triples.emplace_back(std::vector{p, p + 1, p + width}, table);
    }
    std::vector<RobustPotts> squares;
    for (int i = 0; i < 5; ++i) {
      std::vector<Site> members(9, inner_site());
      for (int j = 0; j < 9; ++j) members[j] += j / 3 * width + j % 3;
      squares.emplace_back(members, mean_weight_, 3 * mean_weight_);
    }
    solve_with(triples, squares);
  }

  void edits() {
    const auto changes = edge_edits();
    const auto energy = timed(build_seconds_, [&] { return energy_on(grid_, unary_, weights_); });
    print(timed(seconds_, [&] {
      Minimizer<int> live(energy, options_);
      for (const Edge& edge : changes) live.set_pairwise(edge);
      return live.run();
    }));
  }

  void edits_after_a_run() {
    const auto changes = edge_edits();
    const auto energy = timed(build_seconds_, [&] { return energy_on(grid_, unary_, weights_); });
    Minimizer<int> live(energy, options_);
    live.run();
    print(*timed(seconds_, [&] {
      for (const Edge& edge : changes) live.set_pairwise(edge);
      return &live.run();
    }));
  }

  void infinite() {
    std::vector<int> weights = model_.weights.values;
    for (int& weight : weights) {
      if (below(200) == 0) weight = infinity<int>;
    }
    weights_ = std::move(weights);
    plain();
  }

  template <Moves moves>
  void by_moves() {
    if (model_.labels != 2) throw std::runtime_error("this variant needs a model of two labels");
    options_.moves = moves;
    plain();
  }

  /// Of many labels, each costs as much as a boundary across the grid. Of two, each costs more than the
  /// second can gain.
  void label_costs() {
    double cost = std::round(mean_weight_ * std::sqrt(model_.sites));
    if (model_.labels == 2) {
      std::array<double, 2> regret{};
      for (Site p = 0; p < model_.sites; ++p) {
        for (const Label a : {0, 1}) regret[a] += std::max(0, model_.cost(p, a) - model_.cost(p, 1 - a));
      }
      cost = std::ranges::min(regret) + 1;
    }
    std::vector<LabelCost> terms;
    terms.reserve(model_.labels);
    for (Label a = 0; a < model_.labels; ++a) terms.emplace_back(std::vector{a}, cost);
    solve_with(terms);
  }

  void edge_list() {
    std::vector<SitePair> pairs;
    std::vector<int> weights;
    model_.for_each_edge([&](Site p, Site q, int weight) {
      pairs.emplace_back(p, q);
      weights.push_back(weight);
    });
    weights_ = std::move(weights);
    solve([&] { return energy_on(Sites(model_.sites, std::move(pairs)), unary_, weights_); });
  }

  /// Keeps the cheapest third of each site's labels. Of two labels, nine sites in ten keep both.
  void sparse() {
    std::vector<Site> sites;
    std::vector<Label> labels, order(model_.labels);
    std::vector<int> costs;
    for (Site p = 0; p < model_.sites; ++p) {
      const int count = model_.labels == 2 && below(10) > 0 ? 2 : std::max(1, model_.labels / 3);
      std::iota(order.begin(), order.end(), 0);
      std::ranges::stable_sort(order, {}, [&](Label a) { return model_.cost(p, a); });
      std::sort(order.begin(), order.begin() + count);
      for (const Label a : std::span(order).first(count)) {
        sites.push_back(p);
        labels.push_back(a);
        costs.push_back(model_.cost(p, a));
      }
    }
    const SparseUnary term(std::move(sites), std::move(labels), std::move(costs));
    solve([&] {
      Energy<int> energy(grid_, model_.labels);
      energy.add(term);
      energy.add(prior_.term(weights_));
      return energy;
    });
  }

  void tables() {
    std::map<int, Costs> by_weight;
    std::vector<Edge> terms;
    model_.for_each_edge([&](Site p, Site q, int weight) {
      if (!by_weight.contains(weight)) by_weight[weight] = scaled<int>(model_.table.values, weight);
      terms.emplace_back(p, q, by_weight[weight]);
    });
    solve([&] {
      Energy<int> energy(grid_, model_.labels);
      energy.add(Unary(unary_));
      for (const Edge& edge : terms) energy.add(edge);
      return energy;
    });
  }

  void function() {
    std::vector<int> steps;
    for (const Offset& offset : grid_.offsets()) steps.push_back(offset[0] * grid_.shape()[1] + offset[1]);
    const auto cost = [&](Site p, Site q, Label a, Label b) {
      const auto k = std::ranges::find(steps, q - p) - steps.begin();
      return model_.weights.values[k * model_.sites + p] * model_.distance(a, b);
    };
    solve([&] {
      Energy<int> energy(grid_, model_.labels);
      energy.add(Unary(unary_));
      energy.add(Pairwise(cost));
      return energy;
    });
  }

  void sixteen() { solve_on(Grid(grid_.shape(), Neighbours::sixteen)); }

  void offsets() { solve_on(Grid(grid_.shape(), {{0, 1}, {1, 0}, {0, 2}, {2, 1}})); }

 private:
  int below(int end) { return static_cast<int>(random_() % end); }

  /// A site with two rows below it and two columns to its right.
  Site inner_site() { return grid_.site({below(grid_.shape()[0] - 2), below(grid_.shape()[1] - 2)}); }

  /// An ellipse with three holes, as in suites/cliffs.py.
  bool in_mask(Site p) const {
    const int height = grid_.shape()[0], width = grid_.shape()[1], row = p / width;
    const double y = (2.0 * row + 1) / height - 1, x = (2.0 * (p % width) + 1) / width - 1;
    const auto from = [&](double centre_y, double centre_x) {
      return std::hypot(y - centre_y, x - centre_x);
    };
    return from(0, 0) < 1 && std::min({from(-0.4, -0.3), from(0.1, 0.5), from(0.5, -0.2)}) > 0.12;
  }

  Costs strong_potts_table() const {
    std::vector<int> table(model_.labels * model_.labels, 3 * mean_weight_);
    for (Label a = 0; a < model_.labels; ++a) table[a * model_.labels + a] = 0;
    return table;
  }

  std::vector<Edge> long_edges(int count) {
    const Costs table = strong_potts_table();
    std::vector<Edge> terms;
    for (int i = 0; i < count; ++i) {
      const Site p = below(model_.sites);
      terms.emplace_back(p, (p + model_.sites / 4 + below(model_.sites / 2)) % model_.sites, table);
    }
    return terms;
  }

  /// Half are new edges, and half are the grid's.
  std::vector<Edge> edge_edits() {
    std::vector<Edge> terms = long_edges(extra_terms / 2);
    edges_ += terms.size();
    while (terms.size() < extra_terms) {
      const Site p = below(model_.sites);
      const auto q = grid_.neighbour(p, below(model_.offset_count()));
      if (q) terms.emplace_back(p, *q, strong_potts_table());
    }
    return terms;
  }

  template <class T = int, class Domain>
  Energy<T> energy_on(Domain sites, const Costs& unary, const Costs& weights) const {
    Energy<T> energy(std::move(sites), model_.labels);
    energy.add(Unary(unary));
    energy.add(prior_.term(weights));
    return energy;
  }

  template <class Build>
  void solve(const Build& build) {
    const auto energy = timed(build_seconds_, build);
    print(timed(seconds_, [&] { return minimize(energy, options_); }));
  }

  /// The plain energy and some lists of further terms.
  template <class... Terms>
  void solve_with(const std::vector<Terms>&... lists) {
    solve([&] {
      auto energy = energy_on(grid_, unary_, weights_);
      (std::ranges::for_each(lists, [&](const auto& term) { energy.add(term); }), ...);
      return energy;
    });
  }

  /// Another neighbourhood. An edge takes the least of the model's weights at its ends, scaled so that a
  /// boundary costs about as much as before.
  void solve_on(const Grid& grid) {
    std::vector<int> weights(grid.offsets().size() * model_.sites);
    for_each_edge(grid, [&](Site p, Site q, int edge) {
      int least = infinity<int>;
      for (int k = 0; k < model_.offset_count(); ++k) {
        const int* row = &model_.weights.values[k * model_.sites];
        least = std::min({least, row[p], row[q]});
      }
      const Offset& offset = grid.offsets()[edge / model_.sites];
      const double share = model_.offset_count() / (grid.offsets().size() * std::hypot(offset[0], offset[1]));
      weights[edge] = static_cast<int>(std::ceil(least * share));
    });
    edges_ = edge_count(grid);
    weights_ = std::move(weights);
    solve([&] { return energy_on(grid, unary_, weights_); });
  }

  template <class Value>
  void print(const Result<Value>& result) const {
    const Summary& summary = result.summary;
    const std::set<Label> used(result.labels.begin(), result.labels.end());
    fmt::print(R"({{"seconds": {}, "build_seconds": {}, "energy": {}, "method": {:?}, "solver": {:?}, )"
               R"("storage": {:?}, "edges": {}, "labels_used": {}, "stop": "{}", "notes": {}}})"
               "\n",
               seconds_, build_seconds_, result.energy, summary.method, summary.solver, summary.storage,
               edges_, used.size(), name(summary.stop), summary.notes);
  }

  bench::Model model_;
  Grid grid_;
  Prior prior_;
  Options options_;
  Costs unary_, weights_;
  int mean_weight_;
  std::size_t edges_;
  std::mt19937 random_;
  double build_seconds_ = 0, seconds_ = 0;
};

}  // namespace

int main(int argc, char** argv) try {
  const std::map<std::string, void (Variants::*)()> variants{
      {"plain", &Variants::plain},
      {"mask", &Variants::mask},
      {"periodic", &Variants::periodic},
      {"float", &Variants::floating<float>},
      {"double", &Variants::floating<double>},
      {"priors", &Variants::priors},
      {"edges", &Variants::edges},
      {"cliques", &Variants::cliques},
      {"edits", &Variants::edits},
      {"re-edits", &Variants::edits_after_a_run},
      {"infinite", &Variants::infinite},
      {"expansion", &Variants::by_moves<Moves::expansion>},
      {"swap", &Variants::by_moves<Moves::swap>},
      {"label-costs", &Variants::label_costs},
      {"edge-list", &Variants::edge_list},
      {"sparse", &Variants::sparse},
      {"tables", &Variants::tables},
      {"function", &Variants::function},
      {"sixteen", &Variants::sixteen},
      {"offsets", &Variants::offsets},
  };
  if (argc < 3 || argc > 5 || !variants.contains(argv[2])) {
    fmt::print(stderr, "Usage: cliffs MODEL_FOLDER VARIANT [THREADS [TIME_LIMIT]]\nVariants:");
    for (const auto& variant : variants) fmt::print(stderr, " {}", variant.first);
    fmt::print(stderr, "\n");
    return 2;
  }
  Options options;
  options.resources.threads = argc > 3 ? std::stoi(argv[3]) : 1;
  if (argc > 4) options.limits.seconds = std::stod(argv[4]);
  (Variants(argv[1], options).*variants.at(argv[2]))();
} catch (const std::exception& error) {
  std::fprintf(stderr, "cliffs: %s\n", error.what());
  return 1;
}
