// Model files. An energy that was read is handed over as its terms, so that it is like any other in Python:
// it can be pickled, written again, and given terms of another type.
#include "mrfcut/io/files.hpp"

#include "energy.hpp"
#include "module.hpp"
#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/io/model.hpp"
#include "mrfcut/io/uai.hpp"
#include "mrfcut/support/errors.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

/// Shares their memory.
py::object costs_to_numpy(const Costs& costs) {
  return std::visit(
      [&]<class T>(std::span<const T> values) {
        return to_numpy(std::make_shared<Costs>(costs), const_cast<T*>(values.data()), values.size(),
                        number_type_of<T>());
      },
      costs.view());
}

/// Each term as the name of the function that makes it, and that function's arguments.
template <class V>
class TermList {
 public:
  explicit TermList(const detail::Model<V>& model) {
    for (const auto& term : model.unaries) add_unary(term);
    for (const auto& term : model.pairwise) add_pairwise(term);
    for (const auto& [site, costs] : model.site_tables) {
      gather({site}, model.labels_at(site), [&row = costs](std::size_t label) { return row[label]; });
    }
    for (const auto* terms : {&model.single_edges, &model.cliques}) {
      for (const auto& term : *terms)
        gather(term.sites, term.table.size(), [&](std::size_t entry) { return term.table[entry]; });
    }
    for (auto& [order, group] : cliques_) {
      add("cliques", order, to_numpy(std::move(group.sites)), to_numpy(std::move(group.values)),
          to_numpy(std::move(group.ranges)));
    }
    for (const auto& term : model.robust_potts)
      add("robust_potts", to_numpy(term.sites), term.slope, term.cap);
    for (const auto& term : model.label_costs) add("label_cost", to_numpy(term.labels), term.cost);
  }

  const py::list& terms() const { return terms_; }

 private:
  struct Group {
    std::vector<Site> sites;
    std::vector<V> values;
    std::vector<std::int64_t> ranges;
  };

  template <class... Fields>
  void add(Fields&&... fields) {
    terms_.append(py::make_tuple(std::forward<Fields>(fields)...));
  }

  void add_unary(const detail::UnaryTerm<V>& term) {
    if (!term.sparse) return add("unary", costs_to_numpy(term.dense.costs()));
    const detail::SparseRows<V>& rows = *term.sparse;
    std::vector<Site> sites;
    for (Site site = 0; site + 1 < std::ssize(rows.first); ++site) sites.resize(rows.first[site + 1], site);
    add("sparse_unary", to_numpy(std::move(sites)),
        to_numpy(std::vector<Label>(rows.labels.begin(), rows.labels.end())),
        costs_to_numpy(rows.costs.costs()));
  }

  void add_pairwise(const detail::PairwiseTerm<V>& term) {
    const py::object weights = costs_to_numpy(term.weights.costs());
    if (term.kind == detail::PriorKind::table)
      return add("table", costs_to_numpy(term.table.costs()), weights);
    if (term.kind == detail::PriorKind::linear) return add("linear", term.cap, weights);
    if (term.kind == detail::PriorKind::quadratic) return add("quadratic", term.cap, weights);
    throw Unsupported("the file has a prior that Python cannot take");
  }

  void gather(const std::vector<Site>& sites, std::size_t size, const std::function<V(std::size_t)>& cost) {
    Group& group = cliques_[sites.size()];
    group.sites.insert(group.sites.end(), sites.begin(), sites.end());
    group.ranges.insert(group.ranges.end(), {std::ssize(group.values), static_cast<std::int64_t>(size)});
    for (std::size_t entry = 0; entry < size; ++entry) group.values.push_back(cost(entry));
  }

  py::list terms_;
  std::map<std::size_t, Group> cliques_;  ///< By their number of sites.
};

py::dict read_any_model(const std::string& path, const std::optional<std::string>& evidence) {
  ModelFile file = without_gil([&] {
    ModelFile read = read_model(path);
    if (evidence) std::visit([&](auto& energy) { apply_evidence(energy, *evidence); }, read.energy);
    return read;
  });
  const AnyEnergy energy = std::visit([](auto& typed) { return AnyEnergy(std::move(typed)); }, file.energy);
  py::dict fields = layout_of(energy);
  with_copy(energy, [&](const auto& typed) {
    const auto& model = detail::ModelAccess::of(typed);
    fields["terms"] = TermList(model).terms();
    fields["fixed"] = pairs_to_numpy({model.pins.begin(), model.pins.end()});
  });
  fields["shape"] = file.shape;
  fields["mask"] = to_numpy(std::move(file.mask));
  return fields;
}

}  // namespace

void bind_files(py::module_& module) {
  module.def("read_model", &read_any_model);
  module.def("write_uai", [](const std::string& path, const AnyEnergy& energy) {
    with_copy(energy, [&](const auto& typed) { without_gil([&] { write_uai(path, typed); }); });
  });
  module.def("write_file", [](const std::string& path, const std::string& bytes) {
    without_gil([&] { write_file(path, bytes); });
  });
}

}  // namespace mrfcut::python
