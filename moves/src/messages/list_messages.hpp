// One pass of TRW-S over a band of a ListGraph, as message_passing.hpp describes it for a grid. An edge's one
// message lies in the order of its receiver's row.
#pragma once

#include "expansion/lists/list_prior.hpp"
#include "messages/message_passing.hpp"

namespace mrfcut::detail {

struct ListMessages {
  const ListGraph& graph;
  const ListPrior<Fraction>& prior;
  const std::int16_t* costs;
  const std::int16_t* weights;  ///< For each arc, the most that it can cost.
  std::int16_t* messages;
  /// Set for the last pass, which goes forwards and chooses an entry of each node's row.
  std::int32_t* chosen = nullptr;
  /// If set for that pass, it leaves here each edge's flows, in the order of its owner's row: what the owner
  /// pays of the edge for each label, above what it pays for its own.
  std::int16_t* flows = nullptr;
};

void pass_list_messages(const ListMessages& messages, Node begin, Node end, bool backwards);

}  // namespace mrfcut::detail
