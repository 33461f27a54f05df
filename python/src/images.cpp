#include "images.hpp"

#include "runs.hpp"

namespace mrfcut::python {

Image image_from(const py::handle& array) {
  const Input input(array);
  return without_gil([&] { return as_image(input.copy()); });
}

std::optional<Image> optional_image(const py::object& array) {
  return array.is_none() ? std::nullopt : std::optional(image_from(array));
}

Image spaced_image(const py::buffer& array, const py::dict& own) {
  Image image = image_from(array);
  read(own, "spacing", image.spacing);
  return image;
}

}  // namespace mrfcut::python
