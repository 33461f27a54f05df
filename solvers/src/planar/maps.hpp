// Graphs drawn in the plane: a 4-connected grid, and a general network whose arcs are in rotation order.
//
// A dart is one direction of an edge, and belongs to the face on one of its sides. The darts of a face follow
// each other head to tail. Both maps offer the same members, and tie their nodes and darts to the nodes and
// slots of the network that they were made from.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::planar {

using Dart = std::int32_t;
using Face = std::int32_t;

inline constexpr Dart no_dart = -1;

/// Whether the grid is 2D, with its 4 neighbours along the axes.
bool is_four_connected(const Grid& grid);

/// The grid lies row by row inside a frame of extra nodes, joined to it by edges of no capacity, so that
/// every face is a square. Face f has node f at its top left, and darts 4f to 4f + 3 clockwise from there.
class GridMap {
 public:
  /// Throws Unsupported unless the grid is 2D with 4 neighbours.
  explicit GridMap(const TileLayout& layout);
  template <class C>
  explicit GridMap(const GridView<C>& network) : GridMap(network.layout()) {}

  Node node_count() const { return (rows_ + 2 * margin) * stride_; }
  Face face_count() const { return node_count(); }
  Dart dart_count() const { return 4 * face_count(); }

  Node tail(Dart dart) const { return face(dart) + corner_[dart & 3]; }
  Node head(Dart dart) const { return face(dart) + corner_[(dart + 1) & 3]; }
  Dart reverse(Dart dart) const { return dart + to_reverse_[dart & 3]; }
  static Face face(Dart dart) { return dart >> 2; }

  template <class Visit>
  void for_each_dart_from(Node node, const Visit& visit) const {
    for (int side = 0; side < 4; ++side) visit(leaving(node, side));
  }
  template <class Visit>
  void for_each_dart_around(Face face, const Visit& visit) const {
    for (int side = 0; side < 4; ++side) visit(4 * face + side);
  }

  /// Calls `visit(node, network_node)`.
  template <class Visit>
  void for_each_node(const Visit& visit) const {
    for (int row = 0; row < rows_; ++row) {
      const Node start = layout_->row_start(row);
      for (int column = 0; column < columns_; ++column) {
        visit(node_at(row, column), layout_->node_in_row(start, column));
      }
    }
  }
  Node network_node(Node node) const {
    return layout_->node((node / stride_ - margin) * columns_ + column(node));
  }
  Dart dart(Node node, Slot slot) const { return leaving(node, side_of_slot_[slot]); }
  /// The nodes that the map adds to the network.
  std::vector<Node> frame() const;
  std::string describe(Node node) const;

 private:
  static constexpr int margin = 3;  // The frame, and rows that keep the frame's own darts in range.

  Node node_at(int row, int column) const { return (row + margin) * stride_ + column + 1; }
  int column(Node node) const { return node % stride_ - 1; }
  Dart leaving(Node node, int side) const { return 4 * (node - corner_[side]) + side; }

  const TileLayout* layout_;
  int rows_ = 0;
  int columns_ = 0;
  int stride_ = 0;  // One column of the frame serves both sides.
  std::array<int, 4> corner_{};
  std::array<int, 4> to_reverse_{};
  std::array<int, 4> side_of_slot_{};
};

/// Darts are the network's slots.
class RotationMap {
 public:
  /// Throws Unsupported unless the order of the arcs is that of a drawing without crossings.
  template <class C>
  explicit RotationMap(const GeneralView<C>& network) : outgoing_(network.graph.outgoing) {
    if (!network.embedded) {
      throw Unsupported("the planar solver needs a 4-connected 2D grid, or a network with a rotation system");
    }
    darts_ = Buffer<Entry>(network.graph.arcs.size());
    std::ranges::transform(network.graph.arcs, darts_.begin(), [](const Arc<C>& arc) {
      return Entry{arc.head, arc.reverse, no_face, no_dart};
    });
    trace_faces();
    check_euler_formula();
  }

  Node node_count() const { return static_cast<Node>(outgoing_.size()); }
  Face face_count() const { return static_cast<Face>(first_dart_.size()); }
  Dart dart_count() const { return static_cast<Dart>(darts_.size()); }

  Node tail(Dart dart) const { return head(reverse(dart)); }
  Node head(Dart dart) const { return darts_[dart].head; }
  Dart reverse(Dart dart) const { return darts_[dart].reverse; }
  Face face(Dart dart) const { return darts_[dart].face; }

  template <class Visit>
  void for_each_dart_from(Node node, const Visit& visit) const {
    for (Dart dart = outgoing_[node].begin, end = outgoing_[node].end; dart < end; ++dart) visit(dart);
  }
  template <class Visit>
  void for_each_dart_around(Face face, const Visit& visit) const {
    const Dart first = first_dart_[face];
    Dart dart = first;
    do {
      visit(dart);
      dart = darts_[dart].next;
    } while (dart != first);
  }

  template <class Visit>
  void for_each_node(const Visit& visit) const {
    for (Node node = 0; node < node_count(); ++node) visit(node, node);
  }
  static Node network_node(Node node) { return node; }
  static Dart dart(Node, Slot slot) { return slot; }
  static std::vector<Node> frame() { return {}; }
  static std::string describe(Node node);

 private:
  static constexpr Face no_face = -1;

  struct Entry {
    Node head;
    Dart reverse;
    Face face;
    Dart next;  // Around the face.
  };

  void trace_faces();
  void check_euler_formula() const;

  std::span<const ArcRange> outgoing_;
  Buffer<Entry> darts_;
  std::vector<Dart> first_dart_;
};

}  // namespace mrfcut::detail::planar
