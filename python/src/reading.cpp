// Reading an energy's costs for whole arrays of sites and labels, which the package has given one length.
// All of it releases the GIL, which a cost function in Python may need on another thread.
#include "energy.hpp"
#include "module.hpp"
#include "mrfcut/energy/detail/model.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

using Array = const py::buffer&;

/// `fill(typed, index, row)` writes `width` costs for each of `count` entries.
template <class Fill>
py::object read_rows(const AnyEnergy& energy, std::size_t count, std::size_t width, const Fill& fill) {
  return with_copy(energy, [&]<class T>(const Energy<T>& typed) {
    std::vector<Sum<T>> costs(count * width);
    without_gil([&] {
      for (std::size_t index = 0; index < count; ++index)
        fill(typed, index, std::span(costs).subspan(index * width, width));
    });
    return to_numpy(std::move(costs));
  });
}

py::object read_unary(const AnyEnergy& energy, Array sites, Array labels) {
  const Input site_array(sites);
  const Input label_array(labels);
  const auto p = site_array.values<Site>();
  const auto a = label_array.values<Label>();
  return read_rows(energy, p.size(), 1,
                   [&](const auto& typed, std::size_t at, auto row) { row[0] = typed.unary(p[at], a[at]); });
}

/// Each entry is p, q, a and b.
py::object read_pairwise(const AnyEnergy& energy, Array entries) {
  const Input input(entries);
  const auto all = input.values<std::int32_t>();
  return read_rows(energy, all.size() / 4, 1, [&](const auto& typed, std::size_t at, auto row) {
    const auto entry = all.subspan(4 * at, 4);
    if (entry[0] != -1 || entry[1] != -1) row[0] = typed.pairwise(entry[0], entry[1], entry[2], entry[3]);
  });
}

/// Without offers, the changes for all labels.
py::object read_changes(const AnyEnergy& energy, Array labelling, Array sites, const py::object& offers) {
  const Input label_array(labelling);
  const Input site_array(sites);
  const auto labels = label_array.values<Label>();
  const auto p = site_array.values<Site>();
  const std::vector<Label> offered = offers.is_none() ? std::vector<Label>() : Input(offers).vector();
  const Label count = std::visit([](const auto& typed) { return typed.label_count(); }, energy.typed());
  return read_rows(energy, p.size(), offered.empty() ? count : 1,
                   [&](const auto& typed, std::size_t at, auto row) {
                     if (offered.empty()) return typed.changes(labels, p[at], row);
                     row[0] = typed.change(labels, p[at], offered[at]);
                   });
}

/// The edges at a site, or all.
py::object read_edges(const AnyEnergy& energy, std::optional<Site> site) {
  std::vector<Site> ends;
  with_copy(energy, [&](const auto& typed) {
    without_gil([&] {
      for (const OrientedEdge& edge : site ? typed.neighbours(*site) : typed.edges())
        ends.insert(ends.end(), {edge.p, edge.q});
    });
  });
  return to_numpy(std::move(ends));
}

py::tuple describe_term(const std::variant<std::vector<Site>, RobustPotts, LabelCost>& what) {
  if (const auto* potts = std::get_if<RobustPotts>(&what))
    return py::make_tuple("robust_potts", to_numpy(potts->sites), potts->slope, potts->cap);
  if (const auto* price = std::get_if<LabelCost>(&what))
    return py::make_tuple("label_cost", to_numpy(price->labels), price->cost);
  return py::make_tuple("clique", to_numpy(std::get<0>(what)));
}

py::list read_other_terms(const AnyEnergy& energy, Array labelling) {
  const Input labels(labelling);
  py::list terms;
  with_copy(energy, [&](const auto& typed) {
    for (const auto& term : typed.other_terms())
      terms.append(py::make_tuple(describe_term(term.what), to_number(term.cost(labels.values<Label>()))));
  });
  return terms;
}

py::object evaluate_any(const AnyEnergy& energy, Array labelling, bool by_term) {
  const Input labels(labelling);
  return with_copy(energy, [&](const auto& typed) -> py::object {
    if (by_term) return to_list(without_gil([&] { return typed.evaluate_terms(labels.values<Label>()); }));
    return to_number(without_gil([&] { return typed.evaluate(labels.values<Label>()); }));
  });
}

template <class V>
py::dict layout_of_model(const detail::Model<V>& model) {
  py::dict fields;
  fields["type"] = std::is_integral_v<V> ? "int64" : model.single_precision ? "float32" : "float64";
  fields["shape"] = model.grid ? model.grid->shape() : std::vector{model.site_count};
  fields["offsets"] = py::none();
  if (model.grid || model.placement)
    fields["offsets"] = (model.grid ? *model.grid : model.placement->grid).offsets();
  fields["edges"] = model.grid ? py::none() : pairs_to_numpy(*model.graph_edges);
  fields["labels"] = model.label_counts.empty() ? py::cast(model.label_count) : to_numpy(model.label_counts);
  return fields;
}

}  // namespace

py::dict layout_of(const AnyEnergy& energy) {
  return std::visit([](const auto& typed) { return layout_of_model(detail::ModelAccess::of(typed)); },
                    energy.typed());
}

void bind_reading(py::module_& module) {
  module.def("layout_of", &layout_of);
  module.def("evaluate",
             [](const AnyEnergy& energy, Array labels) { return evaluate_any(energy, labels, false); });
  module.def("evaluate_terms",
             [](const AnyEnergy& energy, Array labels) { return evaluate_any(energy, labels, true); });
  module.def("read_unary", &read_unary);
  module.def("read_pairwise", &read_pairwise);
  module.def("read_changes", &read_changes);
  module.def("read_edges", &read_edges);
  module.def("read_other_terms", &read_other_terms);
}

}  // namespace mrfcut::python
