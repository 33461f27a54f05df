#include "energy.hpp"

#include "module.hpp"
#include "mrfcut/energy/detail/model.hpp"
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

/// What a Minimizer has set in place of the terms: the arguments of restore_edits().
template <class V>
py::tuple edits_of(const detail::Model<V>& model) {
  const auto sites = model.edited_sites.sites();
  const auto rows = model.edited_sites.costs();
  std::vector<SitePair> pairs;
  std::vector<V> tables;
  for (const auto& [pair, table] : model.edited_pairs) {
    pairs.push_back(pair);
    tables.insert(tables.end(), table.begin(), table.end());
  }
  return py::make_tuple(to_numpy(std::vector(sites.begin(), sites.end())),
                        to_numpy(std::vector(rows.begin(), rows.end())), pairs_to_numpy(pairs),
                        to_numpy(std::move(tables)), pairs_to_numpy({model.pins.begin(), model.pins.end()}));
}

void restore_edits(AnyEnergy& energy, Array sites, Array rows, Array pairs, Array tables, Array pins) {
  const auto restore = [&]<class T>(Energy<T>& typed) {
    auto& model = detail::ModelAccess::edit(typed);
    model.set_unary(Input(sites).values<Site>(), Input(rows).costs());
    const Input all_tables(tables);
    auto rest = all_tables.values<Sum<T>>();
    for (const SitePair& pair : Input(pairs).pairs()) {
      const auto size = static_cast<std::size_t>(model.labels_at(pair.first)) * model.labels_at(pair.second);
      model.set_pairwise({&pair, 1}, Costs::borrow(rest.first(size)));
      rest = rest.subspan(size);
    }
    for (const auto& [site, label] : Input(pins).pairs()) model.fix(site, label);
  };
  std::visit(restore, energy.edit());
}

}  // namespace

void bind_energy(py::module_& module) {
  bind_domains(module);
  py::class_<AnyEnergy>(module, "Energy")
      .def(py::init(&energy_on<Grid>))
      .def(py::init(&energy_on<Sites>))
      .def("copy", [](const AnyEnergy& energy) { return energy; })
      .def("add", &add_term)
      .def("edits",
           [](const AnyEnergy& energy) {
             return with_copy(energy,
                              [](const auto& typed) { return edits_of(detail::ModelAccess::of(typed)); });
           })
      .def("restore_edits", &restore_edits)
      .def("fix",
           [](AnyEnergy& energy, Site site, Label label) {
             std::visit([&](auto& typed) { typed.fix(site, label); }, energy.edit());
           })
      .def("forbid", [](AnyEnergy& energy, Site site, Label label) {
        std::visit([&](auto& typed) { typed.forbid(site, label); }, energy.edit());
      });
}

}  // namespace mrfcut::python
