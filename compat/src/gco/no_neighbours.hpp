#pragma once

#include "gco/problem.hpp"

namespace mrfcut::compat::gco {

/// What gco does in place of moves if no sites are joined. Returns false if the energy needs moves after all.
template <class T>
bool label_without_neighbours(Problem<T>& problem);

}  // namespace mrfcut::compat::gco
