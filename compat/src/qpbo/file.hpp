// QPBO's text format. Both functions return why they failed, or "", and change nothing if they fail.
#pragma once

#include <string>

#include "qpbo/terms.hpp"

namespace mrfcut::compat::qpbo {

template <class REAL>
inline constexpr const char* type_name = std::is_same_v<REAL, int>     ? "int"
                                         : std::is_same_v<REAL, float> ? "float"
                                                                       : "double";

template <class REAL>
std::string save(const char* path, const Terms<Sum<REAL>>& terms);

template <class REAL>
std::string load(const char* path, Terms<Sum<REAL>>& terms);

}  // namespace mrfcut::compat::qpbo
