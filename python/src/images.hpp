#pragma once

#include <optional>

#include "arrays.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::python {

Image image_from(const py::handle& array);
std::optional<Image> optional_image(const py::object& array);
/// With the spacing that `own` gives.
Image spaced_image(const py::buffer& array, const py::dict& own);

}  // namespace mrfcut::python
