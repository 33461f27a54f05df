#pragma once

#include "block_labels.hpp"
#include "mrfcut/regions/detail/team.hpp"

namespace mrfcut::detail::regions {

/// Copies records into the stores of other ranks. All ranks call it together. Returns the bytes that this
/// one sent.
std::int64_t post(Team& team, Store& store, std::vector<Letter> letters);

}  // namespace mrfcut::detail::regions
