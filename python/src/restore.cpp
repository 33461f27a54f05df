#include "mrfcut/restoration/restore.hpp"

#include "images.hpp"
#include "module.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

py::tuple restore_array(const py::buffer& array, const py::object& known, const py::dict& own,
                        const py::dict& shared, const std::stop_source& stop) {
  RestoreOptions options;
  read_enum<RestorePrior>(own, "prior", options.prior);
  read(own, "weight", options.weight);
  read(own, "cap", options.cap);
  read_enum<DataCost>(own, "data", options.data);
  read(own, "noise", options.noise);
  read_enum<Neighbours>(own, "neighbours", options.neighbours);
  options.minimize = options_from(shared, stop);
  const Image image = image_from(array);
  const std::optional<Image> mask = optional_image(known);
  const RestoreResult result =
      without_gil([&] { return mask ? inpaint(image, *mask, options) : restore(image, options); });
  return py::make_tuple(to_numpy(as_array(result.image)), report_of(result));
}

}  // namespace

void bind_restore(py::module_& module) { module.def("restore", &restore_array); }

}  // namespace mrfcut::python
