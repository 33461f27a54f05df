#include <cmath>

#include "energy.hpp"
#include "module.hpp"
#include "mrfcut/support/errors.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

using Array = const py::buffer&;

/// A cost function in Python, for where a table would be too large. Any thread may call it.
template <class V>
class PythonCost {
 public:
  explicit PythonCost(const py::object& function) : function_(shared_function(function)) {}

  V of_number(double x, bool is_whole) const {
    const py::gil_scoped_acquire gil;
    return cost_from(is_whole ? (*function_)(static_cast<std::int64_t>(x)) : (*function_)(x));
  }

  V of_labels(std::optional<Site> site, std::span<const Label> labels) const {
    const py::gil_scoped_acquire gil;
    py::list arguments;
    if (site) arguments.append(*site);
    for (const Label label : labels) arguments.append(label);
    return cost_from((*function_)(*arguments));
  }

 private:
  static V cost_from(const py::object& result) {
    if (std::is_integral_v<V> && py::isinstance<py::int_>(result)) {
      int overflow = 0;
      const std::int64_t whole = PyLong_AsLongLongAndOverflow(result.ptr(), &overflow);
      if (overflow == 0) return static_cast<V>(whole);
    }
    const double cost = py::float_(result);
    if (cost == infinity<double>) return infinity<V>;
    if (std::is_integral_v<V> && !(cost == std::floor(cost) && std::abs(cost) < 0x1p53)) {
      throw InvalidInput("a cost function returned " + std::string(py::str(result)) +
                         ", which an energy of integers cannot take");
    }
    return static_cast<V>(cost);
  }

  std::shared_ptr<const py::object> function_;
};

/// Calls `make` with a value of the type of the costs.
template <class Make>
auto by_type(bool integers, const Make& make) {
  return integers ? make(std::int64_t{0}) : make(0.0);
}

template <class Function>
Difference difference_of(Function f, const Costs& shifts, bool is_convex) {
  return is_convex ? Difference::convex(std::move(f), shifts) : Difference(std::move(f), shifts);
}

/// `values` holds the function from `lowest` on, for every difference that an edge can have.
AnyTerm tabulated_difference(Array values, double lowest, Array shifts, bool is_convex, Array weights) {
  const Input table(values);
  const auto make = [&]<class V>(V) {
    const auto f = [table, costs = table.values<V>(), lowest](double x) {
      const double place = x - lowest;
      if (!(place >= 0 && place < static_cast<double>(costs.size())))
        throw Error("a difference is not tabulated");
      return costs[static_cast<std::size_t>(place)];
    };
    return difference_of(f, Input(shifts).costs(), is_convex);
  };
  return {Pairwise(by_type(table.type() == NumberType::int64, make), Input(weights).costs())};
}

AnyTerm called_difference(const py::object& function, bool integers, bool is_whole, Array shifts,
                          bool is_convex, Array weights) {
  const auto make = [&]<class V>(V) {
    const auto f = [cost = PythonCost<V>(function), is_whole](double x) {
      return cost.of_number(x, is_whole);
    };
    return difference_of(f, Input(shifts).costs(), is_convex);
  };
  return {Pairwise(by_type(integers, make), Input(weights).costs())};
}

AnyTerm named_difference(bool is_linear, double cap, Array shifts, Array weights) {
  const Costs each = Input(shifts).costs();
  return {
      Pairwise(is_linear ? Difference(TruncatedLinear(cap), each) : Difference(TruncatedQuadratic(cap), each),
               Input(weights).costs())};
}

/// After the weights, an array for each axis gives its costs by gap.
AnyTerm separable(Array weights, const py::args& by_gap) {
  std::vector<Separable::Axis> axes;
  for (const py::handle array : by_gap) {
    const Input table(array);
    axes.push_back(by_type(table.type() == NumberType::int64, [&]<class V>(V) {
      return Separable::Axis([table, costs = table.values<V>()](Label gap) { return costs[gap]; });
    }));
  }
  return {Pairwise(Separable(std::move(axes)), Input(weights).costs())};
}

AnyTerm tabulated_stencil(std::vector<Offset> offsets, Array values, std::size_t label_count) {
  const Input table(values);
  return {by_type(table.type() == NumberType::int64, [&]<class V>(V) {
    return Stencil(offsets, [table, costs = table.values<V>(), label_count](std::span<const Label> labels) {
      std::size_t entry = 0;
      for (const Label label : labels) entry = entry * label_count + label;
      return costs[entry];
    });
  })};
}

AnyTerm called_stencil(std::vector<Offset> offsets, const py::object& function, bool integers,
                       bool reads_site) {
  return {by_type(integers, [&]<class V>(V) {
    return Stencil(offsets,
                   [cost = PythonCost<V>(function), reads_site](Site site, std::span<const Label> labels) {
                     return cost.of_labels(reads_site ? std::optional(site) : std::nullopt, labels);
                   });
  })};
}

AnyTerm called_cliques(std::size_t order, Array sites, const py::object& function, bool integers) {
  const auto make = [&]<class V>(V) {
    return CliqueFunction({}, [cost = PythonCost<V>(function)](std::span<const Label> labels) {
      return cost.of_labels(std::nullopt, labels);
    });
  };
  return {CliqueFunctions{order, Input(sites), by_type(integers, make)}};
}

}  // namespace

void Cliques::for_each(const std::function<void(const Clique&)>& visit) const {
  const std::span<const std::int64_t> tables = ranges.values<std::int64_t>();
  const auto owner = std::make_shared<const Costs>(values);
  Clique clique({}, {});
  for (std::size_t index = 0; index < tables.size() / 2; ++index) {
    const auto members = sites.values<Site>().subspan(index * order, order);
    clique.sites.assign(members.begin(), members.end());
    clique.table = std::visit(
        [&](auto all) { return Costs::borrow(all.subspan(tables[2 * index], tables[2 * index + 1]), owner); },
        values.view());
    visit(clique);
  }
}

void CliqueFunctions::for_each(const std::function<void(const CliqueFunction&)>& visit) const {
  CliqueFunction clique = example;
  for (auto rest = sites.values<Site>(); !rest.empty(); rest = rest.subspan(order)) {
    clique.sites.assign(rest.data(), rest.data() + order);
    visit(clique);
  }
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
  module.def("cliques", [](std::size_t order, Array sites, Array values, Array ranges) {
    return AnyTerm{Cliques{order, Input(sites), Input(values).costs(), Input(ranges)}};
  });
  module.def("robust_potts", [](Array sites, double slope, double cap) {
    return AnyTerm{RobustPotts(Input(sites).vector(), slope, cap)};
  });
  module.def("label_cost",
             [](Array labels, double cost) { return AnyTerm{LabelCost(Input(labels).vector(), cost)}; });
  module.def("named_difference", &named_difference);
  module.def("tabulated_difference", &tabulated_difference);
  module.def("called_difference", &called_difference);
  module.def("difference_range", [](Array lowest, Array highest, Array weights) {
    return AnyTerm{
        Pairwise(DifferenceRange(Input(lowest).costs(), Input(highest).costs()), Input(weights).costs())};
  });
  module.def("separable", &separable);
  module.def("tabulated_stencil", &tabulated_stencil);
  module.def("called_stencil", &called_stencil);
  module.def("called_cliques", &called_cliques);
}

}  // namespace mrfcut::python
