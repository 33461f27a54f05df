// The parts of mrfcut._core. They only carry values across: the package checks and arranges the arguments.
#pragma once

#include <pybind11/pybind11.h>

namespace mrfcut::python {

void bind_arrays(pybind11::module_& module);
void bind_energy(pybind11::module_& module);
void bind_terms(pybind11::module_& module);
void bind_reading(pybind11::module_& module);
void bind_method(pybind11::module_& module);
void bind_minimize(pybind11::module_& module);
void bind_max_flow(pybind11::module_& module);
void bind_network(pybind11::module_& module);
void bind_binary_problem(pybind11::module_& module);
void bind_solver(pybind11::module_& module);
void bind_files(pybind11::module_& module);
void bind_shapes(pybind11::module_& module);
void bind_stereo(pybind11::module_& module);
void bind_restore(pybind11::module_& module);
void bind_segment(pybind11::module_& module);
void bind_video(pybind11::module_& module);
void bind_compat_qpbo(pybind11::module_& module);
void bind_compat_gco(pybind11::module_& module);
void bind_compat_maxflow(pybind11::module_& module);

}  // namespace mrfcut::python
