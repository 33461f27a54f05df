#include "push_relabel.hpp"

#include "backend_of.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {

std::shared_ptr<const Backend> push_relabel_backend() {
  return make_backend<OrientedHighestLabel>("push-relabel", FastViews{});
}

std::shared_ptr<const Backend> fifo_push_relabel_backend() {
  return make_backend<OrientedFifo>("push-relabel-fifo", FastViews{});
}

}  // namespace mrfcut::detail
