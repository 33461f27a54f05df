#pragma once

#include <vector>

#include "mrfcut/moves/quadratic.hpp"

namespace mrfcut::detail {

/// A maximum flow of the doubled network that stores and searches only one of its mirror halves. It keeps its
/// memory. Literals are numbered as by node_of().
class FoldedFlow {
 public:
  /// Returns false if the costs range too widely for it, or if the search takes long. Then a back end must
  /// cut the doubled network itself.
  template <class V>
  bool solve(const QuadraticEnergy<V>& energy);

  bool is_submodular() const { return is_submodular_; }
  /// The strong persistency, or `undecided`.
  std::int8_t label(Node variable) const {
    return variables_[variable].parent == no_tree ? undecided
                                                  : static_cast<std::int8_t>(variables_[variable].value);
  }

  /// Calls `visit(from, to)` for the arcs that the flow leaves open.
  template <class Visit>
  void for_each_open_arc(const Visit& visit) const {
    for (int end = 0; end < std::ssize(ends_); ++end) {
      for (const int value : {0, 1}) {
        if (is_open(outward(end, value))) visit(2 * across(end ^ 1) + value, ends_[end].other ^ value);
      }
    }
  }

 private:
  enum : int { none = -1, no_tree = -1, root = -2, orphan = -3 };

  /// Edge e has the ends 2 e and 2 e + 1.
  struct End {
    double residual;  ///< Of the arc that outward() picks, and of its mirror image.
    Node other;       ///< Twice the variable across the edge, plus 1 if the edge favours different values.
    int next;         ///< At the same variable.
  };

  struct Variable {
    double excess;         ///< Of the literal for 1. That for 0 has the opposite.
    int first = none;      ///< Of its ends.
    int parent = no_tree;  ///< The end that leads to it.
    int value = 0;         ///< The literal that is in the tree.
    int next_active = none;
    int checked = 0;  ///< When `depth` was last known to be right.
    int depth = 0;
  };

  Node across(int end) const { return ends_[end].other >> 1; }
  int value_across(int end, int value) const { return (ends_[end].other ^ value) & 1; }
  /// The end whose residual is that of the arc out of a literal. Its twin has that of the arc back.
  int outward(int end, int value) const { return end ^ value ^ 1 ^ (end & ends_[end].other & 1); }
  int inward(const Variable& child) const { return outward(child.parent, child.value) ^ 1; }
  bool is_open(int end) const { return ends_[end].residual > negligible_; }

  template <class V>
  bool write(const QuadraticEnergy<V>& energy);
  void diffuse();
  bool search();
  void activate(Node variable);
  int grow(Node variable);
  bool augment(Node variable, int end);
  double room_to_root(Node& variable);
  Node junction(Node first, Node second);
  void push_from_root(Node variable, double amount);
  void adopt(Node variable);
  int depth_of(Node variable);

  std::vector<Variable> variables_;
  std::vector<End> ends_;
  std::vector<Node> orphans_;
  Node first_active_ = none;
  Node last_active_ = none;
  int time_ = 0;
  std::int64_t steps_left_ = 0;
  double negligible_ = 0;  // What rounding may leave of a residual or an excess that should be 0.
  double grain_ = 1;       // A power of two, well below the costs.
  bool is_exact_ = false;
  bool is_submodular_ = true;
};

}  // namespace mrfcut::detail
