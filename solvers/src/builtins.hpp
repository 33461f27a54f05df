// The factories of the built-in back ends. Each is defined in its algorithm's file.
#pragma once

#include <memory>

#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail {

std::shared_ptr<const Backend> auto_backend();

std::shared_ptr<const Backend> bk_backend();

std::shared_ptr<const Backend> dinic_backend();

std::shared_ptr<const Backend> planar_backend();

}  // namespace mrfcut::detail
