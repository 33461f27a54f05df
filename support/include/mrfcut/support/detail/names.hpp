#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// A message such as "unknown solver 'dinc': did you mean 'dinic'? The choices are: bk, dinic".
std::string unknown_name(std::string_view kind, std::string_view name, const std::vector<std::string>& known);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
