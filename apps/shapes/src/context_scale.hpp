#pragma once

namespace mrfcut::detail::shapes {

/// The Euclidean length of every shape context.
inline constexpr int context_length = 512;

/// The squared distance of two contexts that share no bin.
inline constexpr double unlike_cost = 2.0 * context_length * context_length;

}  // namespace mrfcut::detail::shapes
