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
  read(own, "no_data", options.no_data);
  read(own, "mask_marks_holes", options.mask_marks_holes);
  read(own, "spacing", options.spacing);
  read(own, "gain", options.gain);
  options.minimize = options_from(shared, stop);
  const Image image = image_from(array);
  const std::optional<Image> mask = optional_image(known);
  const RestoreResult result =
      without_gil([&] { return mask ? inpaint(image, *mask, options) : restore(image, options); });
  const py::bytes filled(reinterpret_cast<const char*>(result.filled.data()), result.filled.size());
  return py::make_tuple(to_numpy(as_array(result.image)), filled, result.weight, result.mask_looks_inverted,
                        report_of(result));
}

}  // namespace

void bind_restore(py::module_& module) { module.def("restore", &restore_array); }

}  // namespace mrfcut::python
