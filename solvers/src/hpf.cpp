#include "hpf.hpp"

#include "backend_of.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {

std::shared_ptr<const Backend> hpf_backend() { return make_backend<OrientedPseudoflow>("hpf", WideViews{}); }

}  // namespace mrfcut::detail
