#include "mrfcut/moves/minimize.hpp"

#include "energy.hpp"
#include "module.hpp"
#include "mrfcut/moves/min_marginals.hpp"
#include "mrfcut/moves/minimizer.hpp"
#include "mrfcut/moves/qpbo.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

template <class Value>
py::dict result_dict(Result<Value> result) {
  py::dict fields = report_of(result);
  fields["labels"] = to_numpy(std::move(result.labels));
  fields["terms"] = to_list(result.terms);
  return fields;
}

py::dict minimize_any(const AnyEnergy& energy, const py::dict& settings, const std::stop_source& stop) {
  const Options options = options_from(settings, stop);
  return with_copy(energy, [&](const auto& typed) {
    return result_dict(without_gil([&] { return minimize(typed, options); }));
  });
}

py::object min_marginals_any(const AnyEnergy& energy, const py::buffer& chosen, const py::dict& settings,
                             const std::stop_source& stop) {
  const Options options = options_from(settings, stop);
  const std::vector<Site> sites = Input(chosen).vector();
  return with_copy(energy, [&]<class T>(const Energy<T>& typed) {
    std::vector<Sum<T>> flat;
    for (const auto& pair : without_gil([&] { return min_marginals(typed, sites, options); }))
      flat.insert(flat.end(), pair.begin(), pair.end());
    return to_numpy(std::move(flat));
  });
}

py::dict qpbo_any(const AnyEnergy& energy, bool probe, bool improve, const py::dict& settings,
                  const std::stop_source& stop) {
  const Options options = options_from(settings, stop);
  return with_copy(energy, [&]<class T>(const Energy<T>& typed) {
    QpboResult<Sum<T>> result = without_gil([&] { return qpbo(typed, {probe, improve}, options); });
    std::vector<std::uint8_t> decided;
    for (const std::optional<Label>& label : result.decided) decided.push_back(label.has_value());
    py::dict fields = result_dict<Sum<T>>(std::move(result));
    fields["decided"] = to_numpy(std::move(decided));
    return fields;
  });
}

class AnyMinimizer {
 public:
  AnyMinimizer(const AnyEnergy& energy, const py::dict& settings)
      : AnyMinimizer(energy, options_from(settings, std::stop_source())) {}

  py::dict run(const std::stop_source& stop) {
    return work(stop, [](auto& live) -> decltype(auto) { return live.run(); });
  }

  py::dict expand(Label label, const std::stop_source& stop) {
    return work(stop, [&](auto& live) -> decltype(auto) { return live.expand(label); });
  }

  py::dict swap_labels(Label alpha, Label beta, const std::stop_source& stop) {
    return work(stop, [&](auto& live) -> decltype(auto) { return live.swap(alpha, beta); });
  }

  py::dict fuse(const py::buffer& sites, const py::buffer& offers, const std::stop_source& stop) {
    const std::vector<Site> p = Input(sites).vector();
    const std::vector<Label> a = Input(offers).vector();
    return work(stop, [&](auto& live) -> decltype(auto) { return live.fuse(p, a); });
  }

  AnyEnergy energy() {
    return std::visit([](const auto& live) { return AnyEnergy(live.energy()); }, idle());
  }

  py::object changed() {
    const auto sites = std::visit([](const auto& live) { return live.changed(); }, idle());
    return to_numpy(std::vector(sites.begin(), sites.end()));
  }

  py::list evaluate_terms() {
    const auto busy = typed_.occupy();
    return std::visit(
        [](const auto& live) { return to_list(without_gil([&] { return live.evaluate_terms(); })); }, *busy);
  }

  void set_unary(Site site, const py::buffer& costs) {
    std::visit([&](auto& live) { live.set_unary(site, Input(costs).costs()); }, idle());
  }

  void set_pairwise(Site p, Site q, const py::buffer& table) {
    std::visit([&](auto& live) { live.set_pairwise(Edge(p, q, Input(table).costs())); }, idle());
  }

  void replace(int id, const AnyTerm& term) {
    const auto replace_typed = [&](auto& live) {
      if (const auto* unary = std::get_if<Unary>(&term.typed)) {
        live.replace(UnaryId{id}, *unary);
      } else {
        live.replace(PairwiseId{id}, std::get<Pairwise>(term.typed));
      }
    };
    std::visit(replace_typed, *typed_.occupy());
  }

  void set_unaries(const py::buffer& sites, const py::buffer& costs) {
    std::visit([&](auto& live) { live.set_unary(Input(sites).values<Site>(), Input(costs).costs()); },
               idle());
  }

  void set_pairs(const py::buffer& pairs, const py::buffer& tables) {
    std::visit([&](auto& live) { live.set_pairwise(Input(pairs).pairs(), Input(tables).costs()); }, idle());
  }

  void fix(const py::buffer& sites, const py::buffer& labels) {
    std::visit([&](auto& live) { live.fix(Input(sites).values<Site>(), Input(labels).values<Label>()); },
               idle());
  }

  void release(const py::buffer& sites) {
    std::visit([&](auto& live) { live.release(Input(sites).values<Site>()); }, idle());
  }

  /// Returns an id for each part of the term.
  py::object add(const AnyTerm& term) {
    const auto busy = typed_.occupy();
    std::vector<int> ids;
    try {
      std::visit([&](auto& live) { term.add_to(live, ids); }, *busy);
    } catch (...) {
      remove_all<TermId>(*busy, ids);
      throw;
    }
    return to_numpy(std::move(ids));
  }

  template <class Id>
  void remove(const py::buffer& ids) {
    remove_all<Id>(idle(), Input(ids).vector());
  }

 private:
  using Typed = std::variant<Minimizer<std::int64_t>, Minimizer<float>, Minimizer<double>>;

  AnyMinimizer(const AnyEnergy& energy, const Options& options)
      : typed_(
            std::visit([&](const auto& typed) { return Typed(Minimizer(typed, options)); }, energy.typed()),
            "minimizer"),
        limits_(options.limits) {}

  Typed& idle() { return typed_.idle(); }

  template <class Work>
  py::dict work(const std::stop_source& stop, const Work& make) {
    const auto busy = typed_.occupy();
    limits_.cancel = stop.get_token();
    const auto make_typed = [&](auto& live) {
      live.set_limits(limits_);
      return result_dict(without_gil([&] { return make(live); }));
    };
    return std::visit(make_typed, *busy);
  }

  template <class Id>
  static void remove_all(Typed& typed, const std::vector<int>& ids) {
    for (const int id : ids) std::visit([&](auto& live) { live.remove(Id{id}); }, typed);
  }

  Exclusive<Typed> typed_;
  Options::Limits limits_;
};

}  // namespace

void bind_minimize(py::module_& module) {
  module.def("minimize", &minimize_any);
  module.def("qpbo", &qpbo_any);
  module.def("min_marginals", &min_marginals_any);
  py::class_<AnyMinimizer>(module, "Minimizer")
      .def(py::init<const AnyEnergy&, const py::dict&>())
      .def("run", &AnyMinimizer::run)
      .def("expand", &AnyMinimizer::expand)
      .def("swap", &AnyMinimizer::swap_labels)
      .def("fuse", &AnyMinimizer::fuse)
      .def("energy", &AnyMinimizer::energy)
      .def("set_unaries", &AnyMinimizer::set_unaries)
      .def("set_pairs", &AnyMinimizer::set_pairs)
      .def("add", &AnyMinimizer::add)
      .def("remove_unary", &AnyMinimizer::remove<UnaryId>)
      .def("remove_pairwise", &AnyMinimizer::remove<PairwiseId>)
      .def("remove_term", &AnyMinimizer::remove<TermId>)
      .def("changed", &AnyMinimizer::changed)
      .def("evaluate_terms", &AnyMinimizer::evaluate_terms)
      .def("set_unary", &AnyMinimizer::set_unary)
      .def("set_pairwise", &AnyMinimizer::set_pairwise)
      .def("replace", &AnyMinimizer::replace)
      .def("fix", &AnyMinimizer::fix)
      .def("release", &AnyMinimizer::release);
}

}  // namespace mrfcut::python
