#include "energy.hpp"

#include "module.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

using Array = const py::buffer&;

Sites sites_from(Site count, Array edges) {
  const Input input(edges);
  const std::span<const Site> ends = input.values<Site>();
  std::vector<SitePair> pairs(ends.size() / 2);
  for (std::size_t edge = 0; edge < pairs.size(); ++edge) pairs[edge] = {ends[2 * edge], ends[2 * edge + 1]};
  return Sites(count, std::move(pairs));
}

/// `ranges` holds the start and the size of each clique's table in `values`.
AnyTerm cliques_from(std::size_t order, Array sites, Array values, Array ranges) {
  return {Cliques{order, Input(sites), Input(values).costs(), Input(ranges)}};
}

template <class T>
void add_to(Energy<T>& energy, const Cliques& cliques) {
  const std::span<const Site> sites = cliques.sites.values<Site>();
  const std::span<const std::int64_t> ranges = cliques.ranges.values<std::int64_t>();
  const auto owner = std::make_shared<const Costs>(cliques.values);
  Clique clique({}, {});
  for (std::size_t index = 0; index < ranges.size() / 2; ++index) {
    const auto members = sites.subspan(index * cliques.order, cliques.order);
    clique.sites.assign(members.begin(), members.end());
    clique.table = std::visit(
        [&](auto all) { return Costs::borrow(all.subspan(ranges[2 * index], ranges[2 * index + 1]), owner); },
        owner->view());
    energy.add(clique);
  }
}

template <class T, class Term>
auto add_to(Energy<T>& energy, const Term& term) {
  return energy.add(term);
}

void bind_domains(py::module_& module) {
  py::class_<Grid>(module, "Grid")
      .def(py::init([](std::vector<int> shape, int neighbours) {
        return Grid(std::move(shape), static_cast<Neighbours>(neighbours));
      }))
      .def(py::init<std::vector<int>, std::vector<Offset>>())
      .def("offsets", &Grid::offsets)
      .def("periodic", &Sites::periodic)
      .def("masked", [](const Grid& grid, Array mask) {
        return Sites::masked(grid, Input(mask).values<std::uint8_t>());
      });
  py::class_<Sites>(module, "Sites")
      .def(py::init(&sites_from))
      .def("edges", [](const Sites& sites) { return pairs_to_numpy(sites.edges()); })
      .def("edge_count", [](const Sites& sites) { return sites.edges().size(); });
}

void bind_terms(py::module_& module) {
  const py::class_<AnyTerm> term(module, "Term");
  module.def("unary", [](Array costs) { return AnyTerm{Unary(Input(costs).costs())}; });
  module.def("sparse_unary", [](Array sites, Array labels, Array costs) {
    return AnyTerm{SparseUnary(Input(sites).vector(), Input(labels).vector(), Input(costs).costs())};
  });
  module.def("linear", [](double cap, Array weights) {
    return AnyTerm{Pairwise(TruncatedLinear(cap), Input(weights).costs())};
  });
  module.def("quadratic", [](double cap, Array weights) {
    return AnyTerm{Pairwise(TruncatedQuadratic(cap), Input(weights).costs())};
  });
  module.def("table", [](Array values, Array weights) {
    return AnyTerm{Pairwise(Table(Input(values).costs()), Input(weights).costs())};
  });
  module.def("clique", [](Array sites, Array table) {
    return AnyTerm{Clique(Input(sites).vector(), Input(table).costs())};
  });
  module.def("cliques", &cliques_from);
  module.def("robust_potts", [](Array sites, double slope, double cap) {
    return AnyTerm{RobustPotts(Input(sites).vector(), slope, cap)};
  });
  module.def("label_cost",
             [](Array labels, double cost) { return AnyTerm{LabelCost(Input(labels).vector(), cost)}; });
}

template <class Domain, class Labels>
AnyEnergy make_energy(const std::string& type, const Domain& domain, const Labels& labels) {
  if (type == "int64") return {Energy<std::int64_t>(domain, labels)};
  if (type == "float32") return {Energy<float>(domain, labels)};
  return {Energy<double>(domain, labels)};
}

/// Returns the term's id, if it is of a kind that has one.
std::optional<int> add_term(AnyEnergy& energy, const AnyTerm& term) {
  const auto add = [](auto& sum, const auto& part) -> std::optional<int> {
    if constexpr (std::is_void_v<decltype(add_to(sum, part))>) {
      add_to(sum, part);
      return std::nullopt;
    } else {
      return static_cast<int>(add_to(sum, part));
    }
  };
  return std::visit(add, energy.typed, term.typed);
}

}  // namespace

void bind_energy(py::module_& module) {
  bind_domains(module);
  bind_terms(module);
  py::class_<AnyEnergy>(module, "Energy")
      .def(py::init(&make_energy<Grid, Label>))
      .def(py::init(&make_energy<Sites, Label>))
      .def(py::init([](const std::string& type, const Sites& sites, Array counts) {
        return make_energy(type, sites, Input(counts).vector());
      }))
      .def("add", &add_term)
      .def("fix", [](AnyEnergy& energy, Site site,
                     Label label) { std::visit([&](auto& typed) { typed.fix(site, label); }, energy.typed); })
      .def("forbid",
           [](AnyEnergy& energy, Site site, Label label) {
             std::visit([&](auto& typed) { typed.forbid(site, label); }, energy.typed);
           })
      .def("evaluate",
           [](const AnyEnergy& energy, Array labels) {
             return std::visit(
                 [&](auto& typed) { return to_number(typed.evaluate(Input(labels).values<Label>())); },
                 energy.typed);
           })
      .def("evaluate_terms", [](const AnyEnergy& energy, Array labels) {
        return std::visit(
            [&](auto& typed) { return to_list(typed.evaluate_terms(Input(labels).values<Label>())); },
            energy.typed);
      });
}

}  // namespace mrfcut::python
