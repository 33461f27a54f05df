#include "mrfcut/moves/binary_problem.hpp"

#include "flows.hpp"
#include "module.hpp"

namespace mrfcut::python {
namespace {

/// Its token is fixed, so once it has been stopped, the package makes a new one.
class AnyBinaryProblem {
 public:
  template <class Domain>
  AnyBinaryProblem(const Domain& domain, const std::string& type, const py::dict& settings)
      : typed_(make(domain, type, flow_options(settings, stop_)), "problem") {}

  bool is_stopped() const { return stop_.stop_requested(); }

  void clear() {
    std::visit([](auto& problem) { problem.clear(); }, typed_.idle());
  }

  void add(const py::buffer& costs, bool are_pairs) {
    const Input input(costs);
    const auto add_typed = [&]<class T>(BinaryProblem<T>& problem) {
      if (are_pairs) return problem.add_pairs(input.values<T>());
      problem.add_unaries(input.values<T>());
    };
    std::visit(add_typed, typed_.idle());
  }

  py::tuple solve(int non_submodular, const std::stop_source& stop) {
    const auto busy = typed_.occupy();
    const std::stop_callback pass_on(stop.get_token(), [&] { stop_.request_stop(); });
    const auto solve_typed = [&](auto& problem) {
      const auto found =
          without_gil([&] { return problem.solve(static_cast<NonSubmodular>(non_submodular)); });
      return py::make_tuple(to_numpy(std::vector(found.ones.begin(), found.ones.end())),
                            to_number(found.energy), to_number(found.change), found.optimal);
    };
    return std::visit(solve_typed, *busy);
  }

 private:
  using Typed = std::variant<BinaryProblem<std::int64_t>, BinaryProblem<float>, BinaryProblem<double>>;

  template <class Domain>
  static Typed make(const Domain& domain, const std::string& type, const FlowOptions& options) {
    if (type == "int64") return BinaryProblem<std::int64_t>(domain, options);
    if (type == "float32") return BinaryProblem<float>(domain, options);
    return BinaryProblem<double>(domain, options);
  }

  std::stop_source stop_;
  Exclusive<Typed> typed_;
};

}  // namespace

void bind_binary_problem(py::module_& module) {
  py::class_<AnyBinaryProblem>(module, "BinaryProblem")
      .def(py::init<const Grid&, const std::string&, const py::dict&>())
      .def(py::init<const Sites&, const std::string&, const py::dict&>())
      .def("is_stopped", &AnyBinaryProblem::is_stopped)
      .def("clear", &AnyBinaryProblem::clear)
      .def("add", &AnyBinaryProblem::add)
      .def("solve", &AnyBinaryProblem::solve);
}

}  // namespace mrfcut::python
