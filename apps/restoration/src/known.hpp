#pragma once

#include <string>
#include <vector>

#include "mrfcut/restoration/restore.hpp"
#include "planes.hpp"

namespace mrfcut::detail::restoration {

struct Holes {
  Missing pixels;
  bool mask_looks_inverted = false;
};

/// The pixels that the mask hides or that hold no data, with a note for each form of no-data. `mask` may be
/// null. Throws InvalidInput if no pixel is left.
Holes find_holes(const Image& image, const Image* mask, const RestoreOptions& options,
                 std::vector<std::string>& notes);

}  // namespace mrfcut::detail::restoration
