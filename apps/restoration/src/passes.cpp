// The first pass minimises the energy on the grid. The nonlocal prior and photon noise take a second one,
// whose prior is on the differences from a blurred copy of the first result: a linear prior flattens slopes
// and cuts the tops off spots, and this leaves it less of either to spoil.
#include "passes.hpp"

#include <cmath>

#include "holes.hpp"
#include "patches.hpp"

namespace mrfcut::detail::restoration {
namespace {

constexpr double exact_tolerance = 1e-9;

/// The more of a deviation is noise, the more smoothing pays.
double noise_share(double noise, double deviation) {
  return noise == 0 ? 0 : std::pow(noise / std::max(deviation, noise), 2);
}

/// The weight for four neighbours. Its constants were fitted on photographs with noise of 2% to 20% of white.
double weight_for(const Terms& terms, const PlaneStatistics& plane) {
  const double noise = plane.noise;
  const double share = noise_share(noise, plane.slopes);
  if (terms.data == DataCost::absolute) {
    // Just enough to remove a speck of 2x2 pixels whose contrast is that of the slopes.
    const double contrast = plane.slopes > 0 ? plane.slopes : 1;
    return 0.6 * Terms{terms.prior, terms.data, 1, 1}.counted_in(1 / contrast).weight;
  }
  if (terms.prior == RestorePrior::potts) return (1.5 + share) * noise * noise;
  if (terms.prior == RestorePrior::linear && plane.twists)
    return (0.9 * share + 0.6 * noise_share(noise, *plane.twists) + 0.5 * std::pow(share, 8)) * noise;
  if (terms.prior == RestorePrior::linear) return (0.55 + 0.85 * share) * noise;
  return 0.8 * share / (1.4 - share);
}

/// Most of a first result, blurred except at its strong edges, which would leave a halo.
std::vector<int> base_of(const std::vector<int>& first, const Lattice& lattice, double noise) {
  const std::vector<float> smooth = blurred({first.begin(), first.end()}, lattice);
  std::vector<float> changes(first.size());
  for (std::size_t p = 0; p < first.size(); ++p)
    changes[p] = std::pow(smooth[p] - static_cast<float>(first[p]), 2.0F);
  changes = blurred(std::move(changes), lattice);
  const double edge = std::pow(1.7 * noise, 2);
  constexpr double part = 0.92;
  std::vector<int> base(first.size());
  for (std::size_t p = 0; p < first.size(); ++p) {
    const double blend = edge > 0 ? 1 / (1 + std::pow(changes[p] / edge, 2)) : 0;
    base[p] =
        static_cast<int>(std::lrint(part * (first[p] + blend * (smooth[p] - static_cast<float>(first[p])))));
  }
  return base;
}

/// One plane's terms, in the image's units, and what they led to.
struct Pass {
  Terms terms;
  bool is_automatic;
  bool smooths_holes;
  Solution solution = {};

  void run(const Plane& plane, const Graph& graph, const Graph& hole_graph, Series& series) {
    if (terms.weight == 0) {
      Terms fill = terms;
      if (smooths_holes) fill = {RestorePrior::quadratic, terms.data, 0, terms.cap * terms.cap};
      solution = {fill_holes(plane, graph, fill.counted_in(plane.unit), series), 0, 0};
      if (series.summary().stop != Stop::converged) solution.lower_bound.reset();
      return;
    }
    solution = solve(
        Problem(graph, plane, terms.counted_in(plane.unit), is_automatic ? loose_tolerance : exact_tolerance),
        series);
    if (smooths_holes) smooth_holes(plane, hole_graph, solution.levels, series);
  }

  /// The same for the plane less `base`, which is then added back. Only every `stride`th level is used.
  void run_above(const std::vector<int>& base, int stride, const Plane& plane, const Graph& graph,
                 const Graph& hole_graph, Series& series) {
    int lowest = plane.highest;
    for (std::size_t p = 0; p < base.size(); ++p) {
      if (plane.levels[p] != missing) lowest = std::min(lowest, plane.levels[p] - base[p]);
    }
    Plane rest{plane.levels, 0, 0, plane.unit * stride};
    for (std::size_t p = 0; p < base.size(); ++p) {
      if (rest.levels[p] == missing) continue;
      rest.levels[p] =
          static_cast<int>(std::lrint(static_cast<double>(plane.levels[p] - base[p] - lowest) / stride));
      rest.highest = std::max(rest.highest, rest.levels[p]);
    }
    run(rest, graph, hole_graph, series);
    for (std::size_t p = 0; p < base.size(); ++p)
      solution.levels[p] = std::clamp(stride * solution.levels[p] + base[p] + lowest, 0, plane.highest);
    solution.energy *= terms.data_scale(stride);
    if (solution.lower_bound) *solution.lower_bound *= terms.data_scale(stride);
  }
};

class Passes {
 public:
  Passes(const std::vector<Plane>& planes, const Setting& setting, Series& series)
      : planes_(planes),
        setting_(setting),
        options_(setting.options),
        series_(series),
        graph_(grid_graph(setting.grid, setting.lattice)),
        hole_graph_(grid_graph(Grid(setting.grid.shape()), setting.lattice)),
        factor_(weight_factor(graph_, setting.lattice)) {}

  std::vector<Pass> run() {
    std::vector<Pass> first;
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      // The caller's weight and cap are for the nonlocal graph, and not for the result that it is found on.
      Pass pass = is_nonlocal() && options_.weight != 0 ? planned(k, {}, {})
                                                        : planned(k, options_.weight, options_.cap);
      pass.run(planes_[k], graph_, hole_graph_, series_);
      first.push_back(std::move(pass));
    }
    const bool has_photon_noise = std::ranges::any_of(
        setting_.statistics, [](const PlaneStatistics& plane) { return plane.twists.has_value(); });
    if (!is_nonlocal() && (!has_photon_noise || options_.prior)) return first;
    std::vector<Pass> second = run_again(first);
    if (series_.summary().stop == Stop::converged) return second;
    for (Pass& pass : first) pass.solution.lower_bound.reset();
    return first;
  }

 private:
  bool is_nonlocal() const { return options_.prior == RestorePrior::nonlocal; }

  Pass planned(std::size_t plane, std::optional<double> weight, std::optional<double> cap) const {
    const bool has_own_prior = options_.prior && !is_nonlocal();
    Terms terms{has_own_prior ? *options_.prior : RestorePrior::linear, options_.data, 0,
                cap.value_or(infinity<double>)};
    terms.weight = weight.value_or(factor_ * weight_for(terms, setting_.statistics[plane]));
    // The rule for photon noise gives high weights, which are too much where six neighbours pull.
    if (setting_.statistics[plane].twists && !graph_.shares.empty())
      terms.weight *= std::min(2 / setting_.lattice.dimensions(), 1.0);
    return {terms, !weight, !has_own_prior && weight.value_or(0) == 0};
  }

  std::vector<Link> find_links(const std::vector<Pass>& first) {
    std::vector<std::vector<float>> guides;
    double variance = 0;
    // In the coarsest levels, since the squares of the image's own units may not fit in a float.
    double unit = 0;
    for (const Plane& plane : planes_) unit = std::max(unit, plane.highest > 0 ? plane.unit : 0);
    if (unit == 0) return {};
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      const auto scale = static_cast<float>(planes_[k].highest > 0 ? planes_[k].unit / unit : 0);
      const std::vector<int>& levels = first[k].solution.levels;
      for (float& value : guides.emplace_back(levels.begin(), levels.end())) value *= scale;
      variance += std::pow(setting_.statistics[k].noise / unit, 2) / static_cast<double>(planes_.size());
    }
    return link_alike_patches(guides, setting_.lattice, std::sqrt(variance), series_);
  }

  /// The grid's edges are left out: they double the time, and lower the quality. Only missing pixels keep
  /// theirs, since their partners may all be missing too.
  Graph nonlocal_graph(const std::vector<Pass>& first) {
    Graph graph{setting_.grid, {}, find_links(first)};
    // This makes the weight that suits the grid suit the links too.
    for (Link& link : graph.links) link.share *= static_cast<float>(2.9 / factor_);
    const std::vector<int>& levels = planes_.front().levels;
    constexpr double grid_share = 0.12;
    hole_graph_.for_each_edge([&](std::size_t, Site p, Site q, double share) {
      if (levels[p] == missing || levels[q] == missing)
        graph.links.push_back({p, q, static_cast<float>(grid_share * share)});
    });
    return graph;
  }

  std::vector<Pass> run_again(const std::vector<Pass>& first) {
    if (is_nonlocal()) graph_ = nonlocal_graph(first);
    std::vector<Pass> second;
    for (std::size_t k = 0; k < planes_.size() && !series_.should_stop(); ++k) {
      Pass& pass = second.emplace_back(planned(k, options_.weight, options_.cap));
      const double noise = setting_.statistics[k].noise / planes_[k].unit;
      const std::vector<int> base = base_of(first[k].solution.levels, setting_.lattice, noise);
      // Each halving of the levels saves a cut, and those on the links are dear.
      constexpr double levels_in_noise = 11;
      const bool is_coarse = is_nonlocal() && pass.is_automatic;
      const double stride = is_coarse ? std::min(noise / levels_in_noise, planes_[k].highest / 64.0) : 1;
      pass.run_above(base, std::max(static_cast<int>(stride), 1), planes_[k], graph_,
                     is_nonlocal() ? graph_ : hole_graph_, series_);
    }
    return second;
  }

  const std::vector<Plane>& planes_;
  const Setting& setting_;
  const RestoreOptions& options_;
  Series& series_;
  Graph graph_;
  Graph hole_graph_;
  double factor_;
};

}  // namespace

bool restore_planes(std::vector<Plane>& planes, const Setting& setting, Series& series,
                    RestoreResult& result) {
  std::vector<Pass> passes = Passes(planes, setting, series).run();
  result.weight = passes.front().terms.weight;
  result.lower_bound = 0;
  for (std::size_t k = 0; k < planes.size(); ++k) {
    Solution& solution = passes[k].solution;
    const double scale = passes[k].terms.data_scale(planes[k].unit);
    result.energy += scale * solution.energy;
    if (!solution.lower_bound) result.lower_bound.reset();
    if (result.lower_bound) *result.lower_bound += scale * *solution.lower_bound;
    planes[k].levels = std::move(solution.levels);
  }
  return std::ranges::any_of(passes, [](const Pass& pass) { return pass.terms.weight > 0; });
}

}  // namespace mrfcut::detail::restoration
