#pragma once

#include <string>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// A residual network as a DIMACS file. A grid's nodes are its sites; the source and the sink come last.
std::string dimacs_text(const AnyView& network);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
