#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "model/readers.hpp"
#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/io/uai.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

/// exp(-cost). Where a double cannot hold that, the text still can.
std::string value_text(double cost) {
  if (cost == infinity<double>) return "0";
  if (const double value = std::exp(-cost); std::isnormal(value)) return fmt::format("{}", value);
  const double power = -cost / std::numbers::ln10;
  return fmt::format("{}e{:.0f}", std::pow(10.0, power - std::floor(power)), std::floor(power));
}

template <class V>
using TableEntry = std::function<V(std::size_t)>;

/// Calls `visit(sites, entry)` for each factor.
template <class V>
void for_each_factor(const Model<V>& model,
                     const std::function<void(const std::vector<Site>&, const TableEntry<V>&)>& visit) {
  for (Site site = 0; site < model.site_count; ++site) {
    visit({site}, [&](std::size_t label) { return model.unary(site, static_cast<Label>(label)); });
  }
  for (const PairwiseTerm<V>& term : model.pairwise) {
    model.for_each_edge([&](std::size_t edge, Site p, Site q) {
      const std::size_t columns = model.labels_at(q);
      visit({p, q}, [&](std::size_t index) {
        return weigh(term.weight(edge), term.prior(p, q, static_cast<Label>(index / columns),
                                                   static_cast<Label>(index % columns)));
      });
    });
  }
  for (const auto* cliques : {&model.single_edges, &model.cliques}) {
    for (const CliqueTerm<V>& clique : *cliques) {
      visit(clique.sites, [&](std::size_t index) { return clique_entry(model, clique, index); });
    }
  }
}

template <class V>
void write_network(const std::filesystem::path& path, const Model<V>& model) {
  if (!model.robust_potts.empty() || !model.label_costs.empty()) {
    throw Unsupported(output_name(path) + ": UAI has no label costs or robust Potts terms");
  }
  constexpr double most_entries = 1 << 30;
  for (const CliqueTerm<V>& clique : model.cliques) {
    if (combinations_of(model, clique.sites) > most_entries)
      throw TooLarge(output_name(path) +
                     ": the table of a function of several sites would have over 2^30 entries");
  }
  const bool as_logarithms = uai_values_of(path) == UaiValues::logarithms;
  OutputFile file(path);
  file.write(fmt::format("MARKOV\n{}\n", model.site_count));
  for (Site site = 0; site < model.site_count; ++site) {
    file.write(fmt::format("{}{}", site == 0 ? "" : " ", model.labels_at(site)));
  }
  std::size_t factors = 0;
  for_each_factor<V>(model, [&](const auto&, const auto&) { ++factors; });
  file.write(fmt::format("\n{}\n", factors));
  for_each_factor<V>(model, [&](const std::vector<Site>& sites, const auto&) {
    file.write(std::to_string(sites.size()));
    for (const Site site : sites) file.write(fmt::format(" {}", site));
    file.write("\n");
  });
  for_each_factor<V>(model, [&](const std::vector<Site>& sites, const TableEntry<V>& entry) {
    std::size_t size = 1;
    for (const Site site : sites) size *= model.labels_at(site);
    file.write(fmt::format("\n{}\n", size));
    for (std::size_t index = 0; index < size; ++index) {
      const auto cost = widen_cost<double>(entry(index));
      file.write(as_logarithms ? fmt::format("{}", 0.0 - cost) : value_text(cost));
      file.write((index + 1) % model.labels_at(sites.back()) == 0 ? "\n" : " ");
    }
  });
  file.commit();
}

}  // namespace
}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

template <Cost T>
void write_uai(const std::filesystem::path& path, const Energy<T>& energy) {
  write_network(path, detail::ModelAccess::of(energy));
}

template void write_uai(const std::filesystem::path&, const Energy<std::int32_t>&);
template void write_uai(const std::filesystem::path&, const Energy<std::int64_t>&);
template void write_uai(const std::filesystem::path&, const Energy<float>&);
template void write_uai(const std::filesystem::path&, const Energy<double>&);

}  // namespace mrfcut
