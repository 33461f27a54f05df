#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// The method that the options choose, or null. Throws InvalidInput for an unknown name or a null pointer.
std::shared_ptr<const CustomMethod> find_method(const Options& options);

/// Runs that method as a step of a plan.
template <class V>
MethodPointer<V> make_custom_method();

}  // namespace mrfcut::detail
