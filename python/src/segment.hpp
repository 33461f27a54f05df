#pragma once

#include <stop_token>

#include "arrays.hpp"
#include "mrfcut/segmentation/segment.hpp"

namespace mrfcut::python {

/// A segmenter's options are fixed when it is made, so it has no `stop`: each of its steps runs to its end,
/// or to its time limit.
SegmentOptions segment_options(const py::dict& own, const py::dict& shared,
                               const std::stop_source& stop = std::stop_source(std::nostopstate));

}  // namespace mrfcut::python
