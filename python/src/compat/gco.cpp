#include "../module.hpp"

namespace mrfcut::python {

void bind_compat_gco(pybind11::module_& /*module*/) {}

}  // namespace mrfcut::python
