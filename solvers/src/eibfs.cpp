#include "eibfs.hpp"

#include "backend_of.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {

std::shared_ptr<const Backend> eibfs_backend() { return make_backend<Eibfs>("eibfs", FastViews{}); }

}  // namespace mrfcut::detail
