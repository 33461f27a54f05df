#include "mrfcut/graph/detail/topology.hpp"

#include <fmt/format.h>

namespace mrfcut::detail {
namespace {

constexpr Node most_nodes = (Node{1} << 30) - 1;

void check_edge_count(EdgeId edges) {
  if (edges > Topology::most_edges) throw TooLarge("a general network holds fewer than 2^30 edges");
}

void check_node_count(Node nodes) {
  if (nodes < 0) throw InvalidInput(fmt::format("a network cannot have {} nodes", nodes));
  if (nodes > most_nodes) throw TooLarge("a general network holds fewer than 2^30 nodes");
}

template <class T>
T take_last(std::vector<T>& values) {
  const T last = values.back();
  values.pop_back();
  return last;
}

}  // namespace

Topology::Topology(Node nodes) : node_count_(nodes) { check_node_count(nodes); }

Topology::Topology(const Grid& grid)
    : layout_(std::make_unique<TileLayout>(grid)), node_count_(grid.site_count()) {}

bool Topology::has_edge(EdgeId edge) const {
  return edge >= 0 && edge < edge_count() && ends(edge).to != none;
}

Ends Topology::ends(EdgeId edge) const {
  if (!layout_) return ends_[edge];
  const auto site = static_cast<Site>(edge % node_count_);
  return {site, layout_->grid().neighbour(site, static_cast<int>(edge / node_count_)).value_or(none)};
}

void Topology::reserve(EdgeId edges) {
  check_edge_count(edges);
  ends_.reserve(edges);
}

Node Topology::add_node() {
  rotation_.clear();
  if (!free_nodes_.empty()) {
    removed_[free_nodes_.back()] = false;
    return take_last(free_nodes_);
  }
  check_node_count(node_count_ + 1);
  if (indexed_) first_end_.push_back(none);
  if (!removed_.empty()) removed_.push_back(false);
  return node_count_++;
}

void Topology::remove_node(Node node) {
  rotation_.clear();
  removed_.resize(node_count_);
  removed_[node] = true;
  free_nodes_.push_back(node);
}

EdgeId Topology::add_edge(Node from, Node to) {
  rotation_.clear();
  EdgeId edge = std::ssize(ends_);
  if (free_edges_.empty()) {
    check_edge_count(edge + 1);
    ends_.push_back({from, to});
  } else {
    edge = take_last(free_edges_);
    ends_[edge] = {from, to};
  }
  if (indexed_) link(edge);
  return edge;
}

void Topology::remove_edge(EdgeId edge) {
  rotation_.clear();
  free_edges_.push_back(edge);
  for (std::int32_t end = 2 * edge; indexed_ && end <= 2 * edge + 1; ++end) {
    std::int32_t* link = &first_end_[node_at(end)];
    while (*link != end) link = &next_end_[*link];
    *link = next_end_[end];
  }
  ends_[edge] = {none, none};
}

void Topology::set_rotation(std::vector<std::vector<EdgeId>> edges_around) {
  if (std::ssize(edges_around) != node_count_) {
    throw InvalidInput(fmt::format("the rotation lists {} nodes of {}", edges_around.size(), node_count_));
  }
  std::vector<bool> listed(2 * ends_.size());
  for (Node node = 0; node < node_count_; ++node) {
    for (const EdgeId edge : edges_around[node]) {
      if (!has_edge(edge) || (ends_[edge].from == node) == (ends_[edge].to == node)) {
        throw InvalidInput(fmt::format(
            "the rotation of node {} lists edge {}, which does not join it to another", node, edge));
      }
      auto mark = listed[2 * edge + (ends_[edge].to == node ? 1 : 0)];
      if (mark) throw InvalidInput(fmt::format("the rotation of node {} lists edge {} twice", node, edge));
      mark = true;
    }
  }
  for_each_edge([&](EdgeId edge, Node from, Node to) {
    if (listed[2 * edge] && listed[2 * edge + 1]) return;
    throw InvalidInput(
        fmt::format("the rotation of node {} lacks edge {}", listed[2 * edge] ? to : from, edge));
  });
  rotation_ = std::move(edges_around);
}

void Topology::link(EdgeId edge) {
  next_end_.resize(2 * ends_.size());
  for (std::int32_t end = 2 * edge; end <= 2 * edge + 1; ++end) {
    next_end_[end] = std::exchange(first_end_[node_at(end)], end);
  }
}

const std::vector<Incidence>& Topology::incident(Node node) {
  incident_.clear();
  if (layout_) {
    list_grid_edges(node);
    return incident_;
  }
  if (!indexed_) {
    first_end_.assign(node_count_, none);
    for (EdgeId edge = 0; edge < std::ssize(ends_); ++edge) {
      if (ends_[edge].from != none) link(edge);
    }
    indexed_ = true;
  }
  for (std::int32_t end = first_end_[node]; end != none; end = next_end_[end]) {
    incident_.push_back({end / 2, node_at(end ^ 1), end % 2 == 0});
  }
  return incident_;
}

void Topology::list_grid_edges(Site site) {
  const Grid& grid = layout_->grid();
  if (const int row = site / row_length(grid); std::exchange(row_of_runs_, row) != row) {
    runs_.clear();
    for (int slot = 0; slot < layout_->directions(); ++slot)
      runs_.push_back(edge_run(grid, row, slot / 2, slot % 2 == 0 ? 1 : -1));
  }
  for (std::size_t slot = 0; slot < runs_.size(); ++slot) {
    if (site < runs_[slot].begin || site >= runs_[slot].end) continue;
    Incidence& at = incident_.emplace_back();
    at.other = site + runs_[slot].step;
    at.outgoing = slot % 2 == 0;
    at.edge = static_cast<EdgeId>(slot / 2) * node_count_ + (at.outgoing ? site : at.other);
  }
}

}  // namespace mrfcut::detail
