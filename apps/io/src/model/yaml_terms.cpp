#include "model/yaml_terms.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {
namespace {

const std::string& kind_of_prior(const Yaml& node) {
  return node.is_scalar() ? node.text : node.at("kind").scalar();
}

}  // namespace

Yaml read_model_keys(InputFile& file) {
  Yaml root = read_yaml(file);
  root.respell_numbers();
  if (root.kind == Yaml::Kind::null) throw InvalidInput("the file is empty");
  root.allow_keys({"unary", "offsets", "weights", "pairwise", "shape", "labels", "neighbours", "edges",
                   "mask", "periodic", "sparse_unary", "cliques", "robust_potts", "label_costs", "fixed",
                   "forbidden"});
  for (const Yaml& item : root.items) {
    if (item.kind == Yaml::Kind::null) item.fail("the value is missing");
  }
  return root;
}

std::span<const Yaml> entries_of(const Yaml* node) {
  if (node == nullptr) return {};
  return node->is_list() ? std::span(node->items) : std::span(node, 1);
}

const Yaml* check_pairwise(const Yaml& node, const Yaml& root) {
  if (!node.is_scalar()) node.allow_keys({"kind", "cap", "values", "weights"});
  const std::string& kind = kind_of_prior(node);
  const std::vector<std::string> kinds = {"potts", "linear", "quadratic", "table"};
  if (std::ranges::find(kinds, kind) == kinds.end()) node.fail(printable(unknown_name("kind", kind, kinds)));
  const Yaml* cap = node.find("cap");
  if (cap != nullptr && kind == "table") cap->fail("a table has no cap");
  if (node.find("values") != nullptr && kind != "table") node.fail("only the kind 'table' has 'values'");
  return node.find("weights") != nullptr ? node.find("weights") : root.find("weights");
}

PlacedPrior read_prior(const Yaml& node, const Yaml* weights_node, const Costs& weights, Label labels,
                       Arrays& arrays) {
  const std::string& kind = kind_of_prior(node);
  std::string place = node.place();
  if (weights_node != nullptr && weights_node->is_scalar())
    place += ", weighted by " + printable(weights_node->text);
  const Yaml* cap = node.find("cap");
  const double highest = cap != nullptr ? arrays.parameter(*cap) : infinity<double>;
  if (kind == "table") {
    const CostTable table = arrays.costs(node.at("values"));
    require_shape(table.shape, {labels, labels}, table.place, "labels x labels");
    return {Pairwise(Table(table.values), weights), place + ", with the table of " + table.place};
  }
  if (kind == "quadratic") return {Pairwise(TruncatedQuadratic(highest), weights), place};
  return {Pairwise(TruncatedLinear(kind == "potts" ? std::min(highest, 1.0) : highest), weights), place};
}

void refuse_second_pin(const Yaml& node, std::size_t index) {
  node.fail(fmt::format("entry {} fixes a site that an earlier one gave another label", index));
}

}  // namespace mrfcut::detail::io
