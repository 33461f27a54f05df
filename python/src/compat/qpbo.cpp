#include "../module.hpp"

namespace mrfcut::python {

void bind_compat_qpbo(pybind11::module_& /*module*/) {}

}  // namespace mrfcut::python
