#pragma once

#include "mrfcut/moves/options.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Sets the built-in moves or the registered method of this name. Throws InvalidInput, with the nearest name,
/// if there is none.
void choose_moves(Options& options, const std::string& name);

inline bool has_method(const Options& options) { return options.method != MethodChoice(); }

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
