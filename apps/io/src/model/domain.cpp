#include "model/domain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>

#include "mrfcut/energy/detail/placement.hpp"
#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::int64_t most_sites = std::numeric_limits<Site>::max();

void check_site_count(const Shape& shape) {
  double sites = 1;
  for (const std::int64_t side : shape) sites *= static_cast<double>(std::max<std::int64_t>(side, 1));
  if (sites > most_sites) {
    throw TooLarge(fmt::format("the shape {} is over the limit of {} sites", shape_text(shape), most_sites));
  }
  require_memory(sites * sizeof(Label), "the labels");
}

Sites read_edges(const Yaml& node, Site count, Arrays& arrays) {
  const Integers ends = arrays.integers(node);
  if (!ends.values.empty()) {
    require_shape(ends.shape, {(std::ssize(ends.values) + 1) / 2, 2}, node.place(), "edges x 2");
  }
  std::vector<SitePair> edges(ends.values.size() / 2);
  for (std::size_t i = 0; i < edges.size(); ++i) edges[i] = {ends.values[2 * i], ends.values[2 * i + 1]};
  return blame(node.place(), [&] { return Sites(count, std::move(edges)); });
}

void read_mask(const Yaml& node, Domain& domain, Arrays& arrays) {
  const Integers mask = arrays.integers(node, ArrayUse::sites);
  require_shape(mask.shape, domain.shape, node.place(), "that of the sites");
  domain.site_at.reserve(mask.values.size());
  domain.kept_places.reserve(mask.values.size() - std::ranges::count(mask.values, 0));
  domain.mask.reserve(mask.values.size());
  for (const std::int32_t value : mask.values) {
    domain.site_at.push_back(value != 0 ? static_cast<Site>(domain.kept_places.size()) : -1);
    if (value != 0) domain.kept_places.push_back(domain.mask.size());
    domain.mask.push_back(value != 0 ? 1 : 0);
  }
}

/// Keeps the edges of the graph, or else of the grid, that have both ends inside the mask.
void mask_edges(Domain& domain) {
  const std::size_t most_edges =
      domain.graph ? domain.graph->edges().size() : domain.kept_places.size() * domain.grid->offsets().size();
  std::vector<SitePair> edges;
  edges.reserve(most_edges);
  domain.kept_edges.reserve(most_edges);
  const auto offer = [&](std::size_t edge, Site p, Site q) {
    if (domain.mask[p] == 0 || domain.mask[q] == 0) return;
    domain.kept_edges.push_back(edge);
    edges.emplace_back(domain.site_at[p], domain.site_at[q]);
  };
  if (domain.graph) {
    std::size_t edge = 0;
    for (const auto& [p, q] : domain.graph->edges()) offer(edge++, p, q);
  } else {
    for (int offset = 0; offset < std::ssize(domain.grid->offsets()); ++offset) {
      for (int row = 0; row < row_count(*domain.grid); ++row) {
        const EdgeRun run = edge_run(*domain.grid, row, offset);
        for (Site p = run.begin; p < run.end; ++p) offer(offset * domain.mask.size() + p, p, p + run.step);
      }
    }
  }
  domain.graph = Sites(static_cast<Site>(domain.kept_places.size()), std::move(edges));
  if (!domain.grid) return;
  domain.graph = SitesAccess::placed(std::move(*domain.graph), *domain.grid,
                                     {domain.kept_places.begin(), domain.kept_places.end()});
}

/// Only a general graph has a label count for each site. A grid becomes one under a mask that keeps it all.
void keep_every_place(Domain& domain) {
  domain.mask.assign(domain.places(), 1);
  domain.kept_places.resize(domain.mask.size());
  domain.site_at.resize(domain.mask.size());
  std::iota(domain.kept_places.begin(), domain.kept_places.end(), 0);
  std::iota(domain.site_at.begin(), domain.site_at.end(), 0);
}

void check_label_count(const Yaml& node, Label largest, const std::optional<CostTable>& unary) {
  if (unary && largest != unary->shape.back())
    node.fail(
        fmt::format("the largest count is {}, but 'unary' has {} labels", largest, unary->shape.back()));
}

void read_label_counts(const Yaml& root, const std::optional<CostTable>& unary, Domain& domain,
                       Arrays& arrays) {
  const std::optional<Label> count = read_label_count(root, unary);
  domain.labels = count.value_or(unary ? static_cast<Label>(unary->shape.back()) : 0);
  if (count) return;
  domain.label_counts = domain.site_values(root.at("labels"), arrays);
  if (!domain.label_counts.empty()) domain.labels = std::ranges::max(domain.label_counts);
  if (!domain.graph && domain.mask.empty()) keep_every_place(domain);
  check_label_count(root.at("labels"), domain.labels, unary);
}

}  // namespace

Shape read_shape(const Yaml& root, const std::optional<CostTable>& unary, Arrays& arrays) {
  if (unary && unary->shape.size() < 2) {
    throw InvalidInput(fmt::format("{}: the shape must be that of the sites x labels, not {}", unary->place,
                                   shape_text(unary->shape)));
  }
  const Yaml* stated = root.find("shape");
  if (stated == nullptr && !unary) root.fail("'unary' is missing; without it, give 'shape' and 'labels'");
  Shape shape = unary ? Shape(unary->shape.begin(), unary->shape.end() - 1) : Shape();
  if (stated != nullptr) {
    const std::vector<std::int32_t> sides = arrays.integers(*stated).values;
    if (sides.empty() || std::ranges::min(sides) < 0) stated->fail("expected lengths of 0 or more");
    if (unary) require_shape(shape, {sides.begin(), sides.end()}, unary->place, "'shape', before the labels");
    shape.assign(sides.begin(), sides.end());
  }
  return shape;
}

Grid read_grid(const Yaml& root, const Shape& shape, Arrays& arrays) {
  const std::vector<int> sides(shape.begin(), shape.end());
  if (const Yaml* named = root.find("neighbours")) {
    const auto count = named->integer(1, 1000);
    const auto neighbours =
        count == 2 * std::ssize(sides) ? Neighbours::axes : static_cast<Neighbours>(count);
    return blame(named->place(), [&] { return Grid(sides, neighbours); });
  }
  const Yaml* listed = root.find("offsets");
  if (listed == nullptr) return Grid(sides);
  const Integers steps = arrays.integers(*listed);
  std::vector<Offset> offsets;
  if (!steps.values.empty()) {
    const Shape expected = {steps.shape.empty() ? 1 : steps.shape[0], std::ssize(sides)};
    require_shape(steps.shape, expected, listed->place(), "offsets x the axes of the grid");
    for (auto at = steps.values.begin(); at != steps.values.end(); at += expected[1]) {
      offsets.emplace_back(at, at + expected[1]);
    }
  }
  return blame(listed->place(), [&] { return Grid(sides, offsets); });
}

void check_neighbourhood_keys(const Yaml& root) {
  const Yaml* chosen = nullptr;
  for (const char* key : {"offsets", "neighbours", "edges"}) {
    const Yaml* node = root.find(key);
    if (node != nullptr && chosen != nullptr) node->fail("this cannot go with '" + chosen->key + "'");
    if (node != nullptr) chosen = node;
  }
  const Yaml* pairwise = root.find("pairwise");
  if (pairwise != nullptr && chosen == nullptr)
    pairwise->fail("'offsets', 'neighbours' or 'edges' is missing");
  for (const Yaml* idle : {chosen, root.find("weights")}) {
    if (idle != nullptr && pairwise == nullptr) idle->fail("'pairwise' is missing");
  }
}

std::optional<Label> read_label_count(const Yaml& root, const std::optional<CostTable>& unary) {
  const std::int64_t columns = unary ? unary->shape.back() : 0;
  if (columns > std::numeric_limits<Label>::max()) throw TooLarge(unary->place + ": too many labels");
  if (unary && root.find("labels") == nullptr) return static_cast<Label>(columns);
  const Yaml& node = root.at("labels");
  if (!node.is_scalar() || node.text.find_first_not_of("+-0123456789") != std::string::npos)
    return std::nullopt;
  const auto count = static_cast<Label>(node.integer(1, std::numeric_limits<Label>::max()));
  check_label_count(node, count, unary);
  return count;
}

void check_place(std::int64_t place, std::int64_t places, const Yaml& node) {
  if (place < 0 || place >= places)
    node.fail(fmt::format("site {} is out of range: the model has {} sites", place, places));
}

std::int64_t Domain::places() const {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies<>());
}

Site Domain::site(std::int32_t place, const Yaml& node) const {
  check_place(place, places(), node);
  if (mask.empty()) return place;
  if (mask[place] == 0) node.fail(fmt::format("site {} is outside the mask", place));
  return site_at[place];
}

std::vector<std::int32_t> Domain::site_values(const Yaml& node, Arrays& arrays) const {
  Integers all = arrays.integers(node, ArrayUse::sites);
  require_shape(all.shape, shape, node.place(), "that of the sites");
  if (mask.empty()) return std::move(all.values);
  std::vector<std::int32_t> kept(kept_places.size());
  std::ranges::transform(kept_places, kept.begin(), [&](std::size_t place) { return all.values[place]; });
  return kept;
}

Domain read_domain(const Yaml& root, const std::optional<CostTable>& unary, Arrays& arrays) {
  check_neighbourhood_keys(root);
  Domain domain;
  domain.shape = read_shape(root, unary, arrays);
  check_site_count(domain.shape);
  const Yaml* periodic = root.find("periodic");
  const bool wraps = periodic != nullptr && periodic->boolean();
  if (const Yaml* edges = root.find("edges")) {
    if (wraps) periodic->fail("this cannot go with 'edges'");
    domain.graph = read_edges(*edges, static_cast<Site>(domain.places()), arrays);
    domain.weights_shape = {std::ssize(domain.graph->edges())};
  } else {
    domain.grid = read_grid(root, domain.shape, arrays);
    domain.weights_shape = domain.shape;
    domain.weights_shape.insert(domain.weights_shape.begin(), std::ssize(domain.grid->offsets()));
    if (wraps) {
      require_memory(static_cast<double>(domain.weights_shape[0] * domain.places()) * sizeof(SitePair),
                     "the edges");
      domain.graph = Sites::periodic(*domain.grid);
    }
  }
  if (const Yaml* mask = root.find("mask")) read_mask(*mask, domain, arrays);
  read_label_counts(root, unary, domain, arrays);
  if (!domain.mask.empty()) mask_edges(domain);
  return domain;
}

}  // namespace mrfcut::detail::io
