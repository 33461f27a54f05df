#include "module.hpp"

#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"
#include "mrfcut/version.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

void set_error(const char* kind, const std::exception& error) {
  PyErr_SetString(py::module_::import("mrfcut._errors").attr(kind).ptr(), error.what());
}

void translate(std::exception_ptr thrown) try {
  std::rethrow_exception(std::move(thrown));
} catch (const InvalidInput& error) {
  set_error("InvalidInput", error);
} catch (const Unsupported& error) {
  set_error("Unsupported", error);
} catch (const Overflow& error) {
  set_error("Overflow", error);
} catch (const TooLarge& error) {
  set_error("TooLarge", error);
} catch (const Error& error) {
  set_error("Error", error);
}

void bind(py::module_& module) {
  py::register_local_exception_translator(translate);
  module.attr("version") = MRFCUT_VERSION;
  module.def("solvers", [] { return Registry().names(); });
  module.def("on_one_thread", [](const py::object& work) {
    py::object result;
    detail::without_threads([&] { result = work(); });
    return result;
  });
  py::class_<std::stop_source>(module, "StopSource")
      .def(py::init())
      .def("request_stop", [](std::stop_source& source) { source.request_stop(); });
  bind_arrays(module);
  bind_energy(module);
  bind_terms(module);
  bind_reading(module);
  bind_method(module);
  bind_minimize(module);
  bind_max_flow(module);
  bind_network(module);
  bind_binary_problem(module);
  bind_solver(module);
  bind_files(module);
  bind_shapes(module);
  bind_stereo(module);
  bind_restore(module);
  bind_segment(module);
  bind_video(module);
  bind_compat_qpbo(module);
  bind_compat_gco(module);
  bind_compat_maxflow(module);
}

}  // namespace
}  // namespace mrfcut::python

PYBIND11_MODULE(_core, module) { mrfcut::python::bind(module); }
