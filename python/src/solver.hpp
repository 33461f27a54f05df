#pragma once

#include <pybind11/pybind11.h>

#include "mrfcut/solvers/registry.hpp"

namespace mrfcut::python {

/// Reads the name of the solver, and registers those that are written in Python.
void read_solver(const pybind11::dict& settings, SolverChoice& choice, Registry& registry);

}  // namespace mrfcut::python
