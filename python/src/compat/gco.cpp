// The optimiser behind mrfcut.compat.gco and mrfcut.compat.pygco: GCoptimization with its default types.
#include "../module.hpp"
#include "../runs.hpp"
#include "bridge/gco_optimizer.hpp"

namespace mrfcut::python {
namespace {

using Core = compat::bridge::GcoOptimizer<std::int32_t>;
constexpr int largest_term = 10000000;

struct GcoError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The core borrows the arrays, and these keep them alive.
struct State {
  std::shared_ptr<Core> core;
  std::optional<Input> data = {};
  std::optional<Input> table = {};
  bool calls_python = false;
};
using Optimizer = Exclusive<State>;

void translate(std::exception_ptr thrown) try {
  std::rethrow_exception(std::move(thrown));
} catch (const GCException& error) {
  throw GcoError(error.message);
}

/// A method that is too brief to release the GIL.
template <class Value, class... Arguments>
auto quick(Value (Core::*method)(Arguments...)) {
  return [method](Optimizer& self, Arguments... values) { return (*self.idle().core.*method)(values...); };
}

template <class Value, class... Arguments>
auto lengthy(Value (Core::*method)(Arguments...)) {
  return [method](Optimizer& self, Arguments... values) {
    const std::shared_ptr<State> state = self.occupy();
    const auto work = [&] { return (*state->core.*method)(values...); };
    return state->calls_python ? work() : without_gil(work);
  };
}

void bind_costs(py::class_<Optimizer>& optimizer) {
  optimizer.def("join", quick(&Core::join))
      .def("join_all",
           [](Optimizer& self, const py::handle& first, const py::handle& second, const py::handle& weights) {
             const std::array arrays{Input(first), Input(second), Input(weights)};
             const auto p = arrays[0].values<int>();
             const auto q = arrays[1].values<int>();
             const auto weight = arrays[2].values<int>();
             Core& core = *self.idle().core;
             for (std::size_t edge = 0; edge < p.size(); ++edge) core.join(p[edge], q[edge], weight[edge]);
           })
      .def("set_grid_weights",
           [](Optimizer& self, const py::handle& vertical, const py::handle& horizontal) {
             self.idle().core->set_grid_weights(Input(vertical).values<int>().data(),
                                                Input(horizontal).values<int>().data());
           })
      .def("set_data_array",
           [](Optimizer& self, const py::handle& costs) {
             State& state = self.idle();
             state.core->set_data_array(state.data.emplace(Input(costs)).values<int>().data());
           })
      .def("set_data_entry", quick(&Core::set_data_entry))
      .def("set_smooth_array",
           [](Optimizer& self, const py::handle& costs) {
             State& state = self.idle();
             state.core->set_smooth_array(state.table.emplace(Input(costs)).values<int>().data());
             state.calls_python = false;
           })
      .def("set_smooth_entry", quick(&Core::set_smooth_entry))
      .def("set_smooth_function",
           [](Optimizer& self, const py::function& cost) {
             State& state = self.idle();
             state.core->set_smooth_function(
                 [cost](int p, int q, int a, int b) { return cost(p, q, a, b).cast<std::int32_t>(); });
             state.calls_python = true;
           })
      .def("set_label_cost", [](Optimizer& self, std::int32_t cost) {
        Core& core = *self.idle().core;
        core.set_label_costs(std::vector(core.label_count(), cost).data());
      });
}

void bind_labels(py::class_<Optimizer>& optimizer) {
  optimizer.def("label", [](Optimizer& self, int site) { return self.idle().core->label(site); })
      .def("set_label", quick(&Core::set_label))
      .def("labels",
           [](Optimizer& self) {
             const Core& core = *self.idle().core;
             std::vector<int> labels(core.site_count());
             core.copy_labels(0, core.site_count(), labels.data());
             return to_numpy(std::move(labels));
           })
      .def("set_labels", [](Optimizer& self, const py::handle& labels) {
        Core& core = *self.idle().core;
        for (int site = 0; const int label : Input(labels).vector()) core.set_label(site++, label);
      });
}

}  // namespace

void bind_compat_gco(py::module_& module) {
  py::module_ gco = module.def_submodule("gco");
  py::register_local_exception<GcoError>(gco, "Error", PyExc_RuntimeError);
  py::register_local_exception_translator(translate);
  py::class_<Optimizer> optimizer(gco, "Optimizer");
  optimizer
      .def(py::init([](int sites, int labels) {
        return Optimizer({Core::on_graph(sites, labels, largest_term)}, "graph");
      }))
      .def(py::init([](int width, int height, int labels) {
        return Optimizer({Core::on_grid(width, height, labels, largest_term)}, "graph");
      }))
      .def("expansion", lengthy(&Core::expansion))
      .def("swap", lengthy(&Core::swap))
      .def("expand", lengthy(&Core::expand))
      .def("swap_pair", lengthy(&Core::swap_pair))
      .def("energy", lengthy(&Core::energy))
      .def("data_energy", lengthy(&Core::data_energy))
      .def("smooth_energy", lengthy(&Core::smooth_energy));
  bind_costs(optimizer);
  bind_labels(optimizer);
}

}  // namespace mrfcut::python
