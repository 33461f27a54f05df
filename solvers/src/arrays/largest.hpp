#pragma once

#include <cstddef>
#include <cstdint>

namespace mrfcut::detail {

/// The largest of so many words in memory, whatever type they were stored as, or 0 of none.
std::uint32_t largest_word32(const void* words, std::size_t count);
std::uint64_t largest_word64(const void* words, std::size_t count);

}  // namespace mrfcut::detail
