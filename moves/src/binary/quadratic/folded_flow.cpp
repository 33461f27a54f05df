// The search trees of Boykov and Kolmogorov (2004) on the doubled network, folded along its symmetry.
//
// If every path is augmented together with its mirror image, an arc and its mirror always have the same
// residual, and the sink's trees mirror the source's. So each variable is stored once, and is in a tree with
// one of its literals or not at all. An open arc to a literal whose opposite is in a tree closes a path
// between two roots. If they are the same root, the stem that both halves share carries the flow twice. That
// halves amounts, so the numbers are doubles.
#include "binary/quadratic/folded_flow.hpp"

#include "binary/roof_dual.hpp"

namespace mrfcut::detail {
namespace {

/// Integers up to this size stay exact as doubles, down to this fraction.
constexpr double largest_integer = 0x1p36;
constexpr double finest_fraction = 0x1p-14;
/// Floating-point costs may range so widely. That keeps the smallest far above rounding errors.
constexpr double widest_range = 0x1p28;
/// Images take some tens. Where paths grow longer, other algorithms win.
constexpr std::int64_t steps_for_each_edge = 400;

}  // namespace

template <class V>
bool FoldedFlow::solve(const QuadraticEnergy<V>& energy) {
  if (!write(energy)) return false;
  diffuse();
  return search();
}

template <class V>
bool FoldedFlow::write(const QuadraticEnergy<V>& energy) {
  double peak = 0;
  double least = infinity<double>;
  const auto read = [&](V cost) {
    const double size = std::abs(static_cast<double>(cost));
    peak = std::max(peak, size);
    if constexpr (std::is_floating_point_v<V>) least = std::min(least, size > 0 ? size : least);
    return static_cast<double>(cost);
  };
  variables_.clear();
  variables_.reserve(energy.unaries.size());
  for (const auto& [zero, one] : energy.unaries) variables_.push_back({read(zero) - read(one)});
  ends_.resize(2 * energy.pairs.size());
  int flips = 0;
  int end = 0;
  for (const auto& [p, q, costs] : energy.pairs) {
    const std::array table{read(costs[0]), read(costs[1]), read(costs[2]), read(costs[3])};
    // With q inverted, such a table is submodular.
    const double lack = table[0] + table[3] - (table[1] + table[2]);
    const int flip = is_significant(lack, table_from<double>(table)) ? 1 : 0;
    const double base = table[flip];
    const PairSplit<double> parts =
        split_rises(table[2 ^ flip] - base, table[1 ^ flip] - base, table[3 ^ flip] - base, 0.0);
    variables_[p].excess -= parts.first;
    variables_[q].excess -= (1 - 2 * flip) * parts.second;
    ends_[end] = {parts.forward, 2 * q + flip, std::exchange(variables_[p].first, end)};
    ends_[end + 1] = {parts.backward, 2 * p + flip, std::exchange(variables_[q].first, end + 1)};
    flips |= flip;
    end += 2;
  }
  is_submodular_ = flips == 0;
  for (const Variable& variable : variables_) peak = std::max(peak, std::abs(variable.excess));
  is_exact_ = std::is_integral_v<V>;
  if (is_exact_ ? peak > largest_integer : peak == infinity<double> || peak > widest_range * least)
    return false;
  negligible_ = is_exact_ ? 0 : margin_for_ties * peak;
  grain_ = is_exact_ || peak == 0 ? 1 : std::ldexp(1.0, std::ilogb(peak) - 20);
  return true;
}

/// Each edge in turn evens out the excesses of its ends, which spares the trees most of their short paths.
void FoldedFlow::diffuse() {
  constexpr int sweeps = 3;
  constexpr std::size_t streams = 4;         // Edges in a row would each wait for the last.
  const double rounder = 0x1.8p52 * grain_;  // Adding it rounds to the grain, so exact sums stay exact.
  const auto even_out = [&, ends = ends_.data(), variables = variables_.data()](std::size_t edge) {
    End& forward = ends[2 * edge];
    End& backward = ends[2 * edge + 1];
    const double sign = 1 - 2 * (forward.other & 1);
    double& tail = variables[backward.other >> 1].excess;
    double& head = variables[forward.other >> 1].excess;
    double amount = (tail - sign * head) * 0.875 + rounder - rounder;
    amount = amount > -backward.residual ? amount : -backward.residual;
    amount = amount < forward.residual ? amount : forward.residual;
    forward.residual -= amount;
    backward.residual += amount;
    tail -= amount;
    head += sign * amount;
  };
  const std::size_t length = ends_.size() / 2 / streams;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t edge = 0; edge < length; ++edge) {
      for (std::size_t stream = 0; stream < streams; ++stream) even_out(stream * length + edge);
    }
    for (std::size_t edge = streams * length; 2 * edge < ends_.size(); ++edge) even_out(edge);
  }
}

inline void FoldedFlow::activate(Node variable) {
  if (variables_[variable].next_active != none) return;
  (first_active_ == none ? first_active_ : variables_[last_active_].next_active) = variable;
  variables_[variable].next_active = last_active_ = variable;  // The last one points to itself.
}

/// Takes the free neighbours into the tree. Returns an end whose arc closes a path, or `none`.
inline int FoldedFlow::grow(Node variable) {
  const Variable& own = variables_[variable];
  for (int end = own.first; end != none; end = ends_[end].next) {
    Variable& other = variables_[across(end)];
    const int value = value_across(end, own.value);
    if ((other.parent != no_tree && other.value == value) || !is_open(outward(end, own.value))) continue;
    if (other.parent != no_tree) return end;
    other.parent = end ^ 1;
    other.value = value;
    other.checked = own.checked;
    other.depth = own.depth + 1;
    activate(across(end));
  }
  return none;
}

/// The most that can flow to the variable, which becomes its root.
inline double FoldedFlow::room_to_root(Node& variable) {
  double room = infinity<double>;
  for (; variables_[variable].parent != root; variable = across(variables_[variable].parent)) {
    room = std::min(room, ends_[inward(variables_[variable])].residual);
    --steps_left_;
  }
  return std::min(room, std::abs(variables_[variable].excess));
}

/// The lowest ancestor of two variables in one tree.
Node FoldedFlow::junction(Node first, Node second) {
  ++time_;
  depth_of(first);
  while (variables_[second].checked != time_) second = across(variables_[second].parent);
  return second;
}

inline void FoldedFlow::push_from_root(Node variable, double amount) {
  for (; variables_[variable].parent != root; variable = across(variables_[variable].parent)) {
    const int end = inward(variables_[variable]);
    ends_[end].residual -= amount;
    ends_[end ^ 1].residual += amount;
    if (!is_open(end)) orphans_.push_back(variable);
  }
  Variable& top = variables_[variable];
  top.excess -= top.value == 1 ? amount : -amount;
  if (std::abs(top.excess) <= negligible_) orphans_.push_back(variable);
}

/// False if the amount is too fine a fraction to be exact.
inline bool FoldedFlow::augment(Node variable, int end) {
  const int bridge = outward(end, variables_[variable].value);
  Node own_root = variable;
  Node other_root = across(end);
  double amount = std::min({ends_[bridge].residual, room_to_root(own_root), room_to_root(other_root)});
  if (own_root == other_root) {
    Node stem = junction(variable, across(end));
    amount = std::min(amount, room_to_root(stem) / 2);
    if (is_exact_ && std::trunc(amount / finest_fraction) != amount / finest_fraction) return false;
  }
  ends_[bridge].residual -= amount;
  ends_[bridge ^ 1].residual += amount;
  push_from_root(variable, amount);
  push_from_root(across(end), amount);
  return true;
}

/// The number of edges to its root, or `none` if an orphan is in the way. It notes the depths on the way.
inline int FoldedFlow::depth_of(Node variable) {
  int depth = 0;
  for (Node above = variable;; above = across(variables_[above].parent), ++depth) {
    Variable& ancestor = variables_[above];
    --steps_left_;
    if (ancestor.parent == orphan) return none;
    if (ancestor.parent == root) ancestor.checked = time_, ancestor.depth = 0;
    if (ancestor.checked != time_) continue;
    depth += ancestor.depth;
    break;
  }
  for (int left = depth; variables_[variable].checked != time_;
       variable = across(variables_[variable].parent)) {
    variables_[variable].checked = time_;
    variables_[variable].depth = left--;
  }
  return depth;
}

/// Finds an orphan the parent that is nearest to a root, or else frees it and orphans its children.
inline void FoldedFlow::adopt(Node variable) {
  Variable& own = variables_[variable];
  int best = none;
  int least_depth = infinity<int>;
  for (int end = own.first; end != none; end = ends_[end].next) {
    const Variable& other = variables_[across(end)];
    if (other.parent == no_tree || other.value != value_across(end, own.value) ||
        !is_open(outward(end, own.value) ^ 1))
      continue;
    if (const int depth = depth_of(across(end)); depth != none && depth < least_depth)
      best = end, least_depth = depth;
  }
  if (best != none) {
    own.parent = best;
    own.checked = time_;
    own.depth = least_depth + 1;
    return;
  }
  own.parent = no_tree;
  for (int end = own.first; end != none; end = ends_[end].next) {
    Variable& other = variables_[across(end)];
    if (other.parent == no_tree) continue;
    if (is_open(outward(end ^ 1, other.value))) activate(across(end));
    if (other.parent != (end ^ 1)) continue;
    other.parent = orphan;
    orphans_.push_back(across(end));
  }
}

bool FoldedFlow::search() {
  first_active_ = none;
  time_ = 0;
  steps_left_ = std::min<std::int64_t>(steps_for_each_edge * std::ssize(ends_) / 2, 1 << 29);
  for (Node variable = 0; variable < std::ssize(variables_); ++variable) {
    Variable& own = variables_[variable];
    if (std::abs(own.excess) <= negligible_) continue;
    own.parent = root;
    own.value = own.excess > 0 ? 1 : 0;
    activate(variable);
  }
  while (first_active_ != none) {
    const Node variable = first_active_;
    const int end = variables_[variable].parent == no_tree ? none : grow(variable);
    if (end == none) {
      const Node next = std::exchange(variables_[variable].next_active, none);
      first_active_ = next == variable ? none : next;
      continue;
    }
    orphans_.clear();
    if (--steps_left_ < 0 || !augment(variable, end)) return false;
    ++time_;
    // Only now, since both halves of the path may have walked the stem.
    for (const Node cut_off : orphans_) variables_[cut_off].parent = orphan;
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows
    for (std::size_t next = 0; next < orphans_.size(); ++next) {
      if (variables_[orphans_[next]].parent == orphan) adopt(orphans_[next]);
    }
  }
  return true;
}

template bool FoldedFlow::solve(const QuadraticEnergy<std::int64_t>&);
template bool FoldedFlow::solve(const QuadraticEnergy<double>&);

}  // namespace mrfcut::detail
