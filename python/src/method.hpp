#pragma once

#include <pybind11/pybind11.h>

#include "mrfcut/moves/options.hpp"

namespace mrfcut::python {

/// Registers the methods that are written in Python, and reads the choice of moves or of a method.
void read_method(const pybind11::dict& settings, Options& options);

}  // namespace mrfcut::python
