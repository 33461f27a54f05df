// With the target mrfcut::compat_boost, this file is found in place of Boost's, so that unchanged code calls
// mrfcut.
#pragma once

// Callers may count on getting these too.
#include <algorithm>
#include <boost/graph/graph_concepts.hpp>
#include <boost/graph/lookup_edge.hpp>
#include <boost/tuple/tuple.hpp>
#include <list>
#include <queue>

#include "../../../boykov_kolmogorov_max_flow.hpp"

namespace boost {
using mrfcut::compat::boykov_kolmogorov_max_flow;  // NOLINT(misc-unused-using-decls)
}
