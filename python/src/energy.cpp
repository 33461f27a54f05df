#include "energy.hpp"

#include "module.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

using Array = const py::buffer&;

Sites sites_from(Site count, Array edges) { return Sites(count, Input(edges).pairs()); }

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

template <class Domain, class Labels>
AnyEnergy make_energy(const std::string& type, const Domain& domain, const Labels& labels) {
  if (type == "int64") return AnyEnergy(Energy<std::int64_t>(domain, labels));
  if (type == "float32") return AnyEnergy(Energy<float>(domain, labels));
  return AnyEnergy(Energy<double>(domain, labels));
}

/// The labels are a count, a count for each site, or a tuple with the shape of a LabelGrid.
template <class Domain>
AnyEnergy energy_on(const std::string& type, const Domain& domain, const py::object& labels) {
  if (py::isinstance<py::tuple>(labels))
    return make_energy(type, domain, LabelGrid(labels.cast<std::vector<int>>()));
  if constexpr (std::is_same_v<Domain, Sites>) {
    if (!py::isinstance<py::int_>(labels)) return make_energy(type, domain, Input(labels).vector());
  }
  return make_energy(type, domain, labels.cast<Label>());
}

/// Returns the term's id, if it is of a kind that has one.
std::optional<int> add_term(AnyEnergy& energy, const AnyTerm& term) {
  std::vector<int> ids;
  std::visit([&](auto& typed) { term.add_to(typed, ids); }, energy.edit());
  return ids.empty() ? std::nullopt : std::optional(ids.front());
}

}  // namespace

void bind_energy(py::module_& module) {
  bind_domains(module);
  py::class_<AnyEnergy>(module, "Energy")
      .def(py::init(&energy_on<Grid>))
      .def(py::init(&energy_on<Sites>))
      .def("copy", [](const AnyEnergy& energy) { return energy; })
      .def("add", &add_term)
      .def("fix",
           [](AnyEnergy& energy, Site site, Label label) {
             std::visit([&](auto& typed) { typed.fix(site, label); }, energy.edit());
           })
      .def("forbid", [](AnyEnergy& energy, Site site, Label label) {
        std::visit([&](auto& typed) { typed.forbid(site, label); }, energy.edit());
      });
}

}  // namespace mrfcut::python
