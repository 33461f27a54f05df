#include "eibfs.hpp"

#include "backend_of.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {

std::shared_ptr<const Backend> eibfs_backend() {
  // Narrow grids are for layered graphs under constraints, which take longer to write than to cut.
  using Views = ViewList<GeneralView<std::int32_t>, GeneralView<std::int64_t>, GeneralView<double>,
                         GridView<std::int32_t>, GridView<std::int64_t>, GridView<double>>;
  return make_backend<Eibfs>("eibfs", Views{});
}

}  // namespace mrfcut::detail
