#pragma once

#include "mrfcut/io/image.hpp"
#include "runs.hpp"

namespace mrfcut::python {

inline Image to_image(const py::handle& array) {
  const Input input(array);
  return without_gil([&] { return as_image(input.copy()); });
}

}  // namespace mrfcut::python
