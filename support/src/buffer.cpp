#include "mrfcut/support/detail/buffer.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <new>

#include "mrfcut/support/detail/machine.hpp"
#include "mrfcut/support/detail/pager.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::align_val_t vector_alignment{64};

// AddressSanitizer guards the heap, but not mapped pages.
#if defined(__SANITIZE_ADDRESS__) || defined(MRFCUT_SANITIZE)
constexpr std::size_t smallest_mapping = std::size_t{1} << 30;
#else
constexpr std::size_t smallest_mapping = 2 * huge_page;  // The heap recycles smaller arrays.
#endif

std::size_t round_up(std::size_t value, std::size_t step) { return (value + step - 1) / step * step; }

}  // namespace

void require_memory(double bytes, const char* purpose) {
  constexpr double gibibyte = 1 << 30;
  const double usable = usable_bytes();
  if (bytes > usable) {
    throw TooLarge(fmt::format("{} needs {:.1f} GiB of memory, and there is only {:.1f} GiB", purpose,
                               bytes / gibibyte, usable / gibibyte));
  }
}

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef MADV_HUGEPAGE
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  const std::size_t skipped = round_up(address, huge_page) - address;
  if (bytes < skipped + huge_page) return;
  madvise(static_cast<char*>(memory) + skipped, (bytes - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

void* allocate_zeroed(std::size_t bytes) {
  if (bytes == 0) return nullptr;
  if (bytes < smallest_mapping) return std::memset(::operator new(bytes, vector_alignment), 0, bytes);

  require_memory(static_cast<double>(bytes), "an array");
  const std::size_t length = round_up(bytes, huge_page);
  void* mapping =
      mmap(nullptr, length + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw TooLarge(fmt::format("out of memory for an array of {} MiB", bytes >> 20));

  // Trim the mapping to the boundaries of huge pages.
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t skipped = round_up(address, huge_page) - address;
  char* memory = static_cast<char*>(mapping) + skipped;
  if (skipped > 0) munmap(mapping, skipped);
  munmap(memory + length, huge_page - skipped);
  prefer_huge_pages(memory, length);
  return memory;
}

void populate(void* memory, std::size_t bytes) {
  if (bytes >= smallest_mapping) Pager().populate(memory, bytes);
}

void Pager::populate([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  // A huge page usually comes in a tenth of the time of its small ones. But where the system must first
  // compact memory, or get it back from a hypervisor, it takes ten times as long as they do.
  constexpr auto stall = std::chrono::milliseconds(2);
  constexpr std::int64_t pages_for_a_thread = 4;
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  const std::size_t skipped = round_up(address, huge_page) - address;
  if (bytes <= skipped) return;
  char* const first = static_cast<char*>(memory) + skipped;
  const std::size_t length = bytes - skipped;
  if (takes_small_pages_) madvise(first, length, MADV_NOHUGEPAGE);
  std::atomic<bool> small_pages = takes_small_pages_;
  parallel_for(0, round_up(length, huge_page) / huge_page, pages_for_a_thread,
               [&](std::int64_t begin, std::int64_t end) {
                 for (std::size_t offset = begin * huge_page; offset < end * huge_page; offset += huge_page) {
                   const auto start = std::chrono::steady_clock::now();
                   madvise(first + offset, std::min(huge_page, length - offset), MADV_POPULATE_WRITE);
                   if (std::chrono::steady_clock::now() - start > stall && !small_pages.exchange(true)) {
                     madvise(first, length, MADV_NOHUGEPAGE);
                   }
                 }
               });
  takes_small_pages_ = small_pages;
#endif
}

void release(void* memory, std::size_t bytes) noexcept {
  if (bytes < smallest_mapping) {
    ::operator delete(memory, vector_alignment);
  } else {
    munmap(memory, round_up(bytes, huge_page));
  }
}

}  // namespace mrfcut::detail
