#pragma once

#include <cstddef>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Maps the pages of Buffers part by part, just before they are written. Once huge pages have proved slow to
/// come by, it keeps to small ones.
class Pager {
 public:
  void populate(void* memory, std::size_t bytes);

 private:
  bool takes_small_pages_ = false;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
