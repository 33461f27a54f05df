#pragma once

#include <optional>

#include "arrays.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::python {

Image image_from(const py::handle& array);
std::optional<Image> optional_image(const py::object& array);

void bind_stereo(py::module_& module);

}  // namespace mrfcut::python
