#pragma once

#include <optional>

#include "arrays.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::python {

Image image_from(const py::handle& array);
std::optional<Image> optional_image(const py::object& array);
/// With the spacing that `own` gives. Throws if a sample is not finite.
Image finite_image(const py::buffer& array, const py::dict& own, const std::string& name);

}  // namespace mrfcut::python
