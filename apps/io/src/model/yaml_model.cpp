// The model file. All terms are read before any is added, since their types decide that of the energy.
#include <algorithm>
#include <map>

#include "model/domain.hpp"
#include "model/readers.hpp"
#include "model/yaml_terms.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/streamed_model.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

struct Constraint {
  Site site;
  Label label;
  bool fixes;
};

using Term = std::variant<Unary, SparseUnary, Pairwise, Clique, RobustPotts, LabelCost, Constraint>;

template <class T, class AnyTerm>
void add_term(Energy<T>& energy, const AnyTerm& term) {
  energy.add(term);
}

template <class T>
void add_term(Energy<T>& energy, const Constraint& constraint) {
  if (constraint.fixes) return energy.fix(constraint.site, constraint.label);
  energy.forbid(constraint.site, constraint.label);
}

class ModelReader {
 public:
  ModelReader(const Yaml& root, Arrays& arrays) : root_(root), arrays_(arrays) {
    std::optional<CostTable> unary;
    if (const Yaml* node = root.find("unary")) unary = arrays.costs(*node, ArrayUse::unary);
    domain_ = read_domain(root, unary, arrays);
    if (unary) {
      group(unary->place)
          .emplace_back(
              Unary(domain_.mask.empty() ? unary->values : unary->rows(domain_.kept_places, domain_.labels)));
    }
    for (const Yaml& node : entries_of(root.find("sparse_unary"))) read_sparse_unary(node);
    for (const Yaml& node : entries_of(root.find("pairwise"))) read_pairwise(node);
    for (const Yaml& node : entries_of(root.find("cliques"))) read_cliques(node);
    for (const Yaml& node : entries_of(root.find("robust_potts"))) read_robust_potts(node);
    if (const Yaml* node = root.find("label_costs")) read_label_costs(*node);
    if (const Yaml* node = root.find("fixed")) read_fixed(*node);
    if (const Yaml* node = root.find("forbidden")) read_constraints(*node, /*fixes=*/false);
  }

  template <class T>
  ModelFile build() {
    Energy<T> energy = !domain_.graph ? Energy<T>(*domain_.grid, domain_.labels)
                       : domain_.label_counts.empty()
                           ? Energy<T>(std::move(*domain_.graph), domain_.labels)
                           : Energy<T>(std::move(*domain_.graph), std::move(domain_.label_counts));
    for (const auto& group : groups_) {
      blame(group.first, [&] {
        for (const Term& any : group.second)
          std::visit([&](const auto& term) { add_term(energy, term); }, any);
      });
    }
    return {std::move(energy), {domain_.shape.begin(), domain_.shape.end()}, std::move(domain_.mask)};
  }

 private:
  /// Starts a list of terms whose errors name `place`.
  std::vector<Term>& group(const std::string& place) {
    return groups_.emplace_back(place, std::vector<Term>()).second;
  }

  Integers read_sites(const Yaml& node) {
    Integers sites = arrays_.integers(node);
    for (std::int32_t& place : sites.values) place = domain_.site(place, node);
    return sites;
  }

  void read_sparse_unary(const Yaml& node) {
    node.allow_keys({"sites", "labels", "costs"});
    SparseUnary term(read_sites(node.at("sites")).values, arrays_.integers(node.at("labels")).values,
                     arrays_.costs(node.at("costs")).values);
    group(node.place()).emplace_back(std::move(term));
  }

  Costs read_weights(const Yaml* node) {
    if (node == nullptr) return 1;
    CostTable weights = arrays_.costs(*node, ArrayUse::weights);
    if (weights.shape.empty() || weights.shape == Shape{1}) return weights.values;
    if (domain_.grid && weights.shape == Shape{domain_.weights_shape[0]}) {
      std::vector<std::size_t> offset_of_edge;
      for (std::int64_t offset = 0; offset < weights.shape[0]; ++offset) {
        offset_of_edge.insert(offset_of_edge.end(), domain_.places(), offset);
      }
      weights.values = weights.rows(offset_of_edge, 1);
    } else {
      require_shape(weights.shape, domain_.weights_shape, weights.place,
                    domain_.grid ? "offsets x the shape of the grid" : "one for each edge");
    }
    return domain_.mask.empty() ? weights.values : weights.rows(domain_.kept_edges, 1);
  }

  void read_pairwise(const Yaml& node) {
    const Yaml* weights = check_pairwise(node, root_);
    const PlacedPrior prior = read_prior(node, weights, read_weights(weights), domain_.labels, arrays_);
    group(prior.place).emplace_back(prior.term);
  }

  /// One clique, or a row for each; and one table for all of them, or a table for each.
  void read_cliques(const Yaml& node) {
    node.allow_keys({"sites", "table"});
    const Integers sites = read_sites(node.at("sites"));
    if (sites.shape.empty() || sites.shape.size() > 2 || sites.shape.back() == 0) {
      node.at("sites").fail("expected the sites of one clique, or cliques x sites");
    }
    const std::size_t order = sites.shape.back();
    const std::size_t count = sites.values.size() / order;
    const CostTable table = arrays_.costs(node.at("table"));
    const bool one_each =
        table.shape.size() == order + 1 && table.shape[0] == static_cast<std::int64_t>(count);
    const Shape each(table.shape.begin() + (one_each ? 1 : 0), table.shape.end());
    std::vector<Term>& terms = group(table.place);
    for (std::size_t i = 0; i < count; ++i) {
      std::vector<Site> members(&sites.values[i * order], &sites.values[i * order] + order);
      Shape expected(order, domain_.labels);
      for (std::size_t j = 0; j < order && !domain_.label_counts.empty(); ++j) {
        expected[j] = domain_.label_counts[members[j]];
      }
      if (each.size() != 1) require_shape(each, expected, table.place, "the labels of each site");
      const std::size_t size = table.values.size() / count;
      terms.emplace_back(Clique(std::move(members), one_each ? table.slice(i * size, size) : table.values));
    }
  }

  void read_robust_potts(const Yaml& node) {
    node.allow_keys({"sites", "segments", "slope", "cap"});
    std::map<std::int64_t, std::vector<Site>> cliques;
    if (const Yaml* segments = node.find("segments")) {
      if (node.find("sites") != nullptr) segments->fail("this cannot go with 'sites'");
      const std::vector<std::int32_t> segment_of = domain_.site_values(*segments, arrays_);
      for (Site site = 0; site < std::ssize(segment_of); ++site) {
        if (segment_of[site] >= 0) cliques[segment_of[site]].push_back(site);
      }
    } else {
      const Integers sites = read_sites(node.at("sites"));
      const std::int64_t order = sites.shape.empty() ? 1 : sites.shape.back();
      for (std::int64_t i = 0; i < std::ssize(sites.values); ++i)
        cliques[i / order].push_back(sites.values[i]);
    }
    const double slope = arrays_.parameter(node.at("slope"));
    const double cap = arrays_.parameter(node.at("cap"));
    std::vector<Term>& terms = group(node.place());
    for (auto& clique : cliques) terms.emplace_back(RobustPotts(std::move(clique.second), slope, cap));
  }

  void read_label_costs(const Yaml& node) {
    if (node.is_map() || (!node.items.empty() && node.items.front().is_map())) {
      for (const Yaml& subset : entries_of(&node)) {
        subset.allow_keys({"labels", "cost"});
        LabelCost term(arrays_.integers(subset.at("labels")).values, arrays_.parameter(subset.at("cost")));
        group(subset.place()).emplace_back(std::move(term));
      }
      return;
    }
    const CostTable costs = arrays_.costs(node);
    if (!costs.shape.empty()) require_shape(costs.shape, {domain_.labels}, costs.place, "one for each label");
    std::vector<Term>& terms = group(costs.place);
    for (Label label = 0; label < domain_.labels; ++label) {
      terms.emplace_back(LabelCost({label}, costs.number(costs.shape.empty() ? 0 : label)));
    }
  }

  void read_fixed(const Yaml& node) {
    if (node.is_map()) return read_constraints(node, /*fixes=*/true);
    const std::vector<Label> labels = domain_.site_values(node, arrays_);
    std::vector<Term>& terms = group(node.place());
    for (Site site = 0; site < std::ssize(labels); ++site) {
      if (labels[site] != -1) terms.emplace_back(Constraint{site, labels[site], true});
    }
  }

  void read_constraints(const Yaml& node, bool fixes) {
    node.allow_keys({"sites", "labels"});
    const Integers sites = read_sites(node.at("sites"));
    const Integers labels = arrays_.integers(node.at("labels"));
    if (!labels.shape.empty())
      require_shape(labels.shape, sites.shape, node.place(), "a label for each site");
    std::map<Site, Label> pins;
    std::vector<Term>& terms = group(node.place());
    for (std::size_t i = 0; i < sites.values.size(); ++i) {
      const Label label = labels.values[labels.shape.empty() ? 0 : i];
      if (fixes && pins.emplace(sites.values[i], label).first->second != label) refuse_second_pin(node, i);
      terms.emplace_back(Constraint{sites.values[i], label, fixes});
    }
  }

  const Yaml& root_;
  Arrays& arrays_;
  Domain domain_;
  std::vector<std::pair<std::string, std::vector<Term>>> groups_;
};

/// Throws TooLarge, from the headers alone, for a plain grid that cannot be cut in this machine's memory.
void require_room(const Yaml& root, const Arrays& arrays) {
  const Yaml* unary = root.find("unary");
  const Yaml* pairwise = root.find("pairwise");
  if (unary == nullptr || pairwise == nullptr || root.find("mask") != nullptr ||
      root.find("edges") != nullptr)
    return;
  const auto costs = arrays.peek(*unary);
  if (!costs || costs->shape.size() < 2) return;
  double sites = 1;
  for (const std::int64_t side : std::span(costs->shape).first(costs->shape.size() - 1))
    sites *= static_cast<double>(side);
  double offsets = 1;
  if (const Yaml* named = root.find("neighbours")) offsets = static_cast<double>(named->integer(1, 1000)) / 2;
  if (const Yaml* listed = root.find("offsets")) offsets = static_cast<double>(listed->items.size());
  constexpr double growth_with_floats = 1.75;
  double bytes =
      costs->bytes + sites * least_bytes_of_cut(offsets) * (costs->has_fractions ? growth_with_floats : 1);
  for (const Yaml& node : entries_of(pairwise)) {
    const Yaml* weights = check_pairwise(node, root);
    if (const auto stored = weights != nullptr ? arrays.peek(*weights) : std::nullopt) bytes += stored->bytes;
  }
  require_memory(bytes, "minimising this model");
}

}  // namespace

ModelFile read_yaml_model(InputFile& file, const std::filesystem::path& folder, bool is_to_be_solved) {
  const Yaml root = read_model_keys(file);
  const Stopwatch watch;
  Arrays arrays(folder);
  if (is_to_be_solved) require_room(root, arrays);
  ModelReader reader(root, arrays);
  ModelFile model = arrays.precision() == Precision::integer  ? reader.build<std::int64_t>()
                    : arrays.precision() == Precision::single ? reader.build<float>()
                                                              : reader.build<double>();
  model.build_seconds = watch.seconds() - arrays.seconds_on_files();
  model.array_files = arrays.files();
  model.grid = arrays.grid();
  return model;
}

}  // namespace mrfcut::detail::io
