// Augmenting-path region discharge (Shekhovtsov and Hlavac 2013). A block's excess goes first to its own
// deficits, then across the seams to nodes of height 0, then to those of height 1, and so on. After each
// stage, the nodes that still reach its targets form a level, and take no part in the later stages.
//
// Invariant: a residual arc leads down by at most 1 across a seam, and never within a block. Deficits never
// move after a block's first visit, so heights never fall. A visit leaves excess only on nodes that are cut
// off, so more can arrive there only after some height has risen. No height exceeds the number
// of nodes at seams, so the sweeps end.
#include "discharge.hpp"

#include "mrfcut/solvers/detail/block_solver.hpp"
#include "runs.hpp"
#include "seam.hpp"

namespace mrfcut::detail::regions {
namespace {

/// A node that is in neither `live` nor `sinks` is on the side of the excesses for good.
struct BlockSets {
  NodeSet live;
  NodeSet sinks;   ///< On the side of the deficits for good.
  NodeSet rooted;  ///< The live nodes that reach a deficit within the block.

  void load(const VisitContext& context, int block) {
    RunReader runs(context.store.get<std::uint32_t>(key_of(Kind::nodes, block)));
    for (NodeSet* set : {&live, &sinks, &rooted}) {
      set->reset(context.nodes.layout()->node_count());
      runs.read(set->words);
    }
  }
  void store(const VisitContext& context, int block) const {
    std::vector<std::uint32_t> runs;
    for (const NodeSet* set : {&live, &sinks, &rooted}) append_runs<std::uint32_t>(set->words, runs);
    context.store.put(key_of(Kind::nodes, block), runs);
  }
};

void remove_from(NodeSet& set, const NodeSet& others) {
  for (std::size_t word = 0; word < set.words.size(); ++word) set.words[word] &= ~others.words[word];
}

/// Calls `use(tails, direction)` for the arcs from a block to a neighbour. Both list their edges in one
/// order.
void for_each_seam_arc(const Blocks& blocks, int block, const Blocks::Neighbour& neighbour,
                       const std::function<void(const Cuboid& tails, int direction)>& use) {
  const std::vector<Point>& steps = blocks.lattice().steps();
  for (int turn = 0; turn < std::ssize(steps); ++turn) {
    const int direction = turn ^ neighbour.own_side;
    use(blocks.box(block) & blocks.box(neighbour.block).shifted(-steps[direction]), direction);
  }
}

template <class C>
class DischargerOf final : public Discharger {
 public:
  explicit DischargerOf(const VisitContext& context)
      : context_(context), network_(context.nodes), view_(network_.view()), solver_(view_) {}

  Visit visit(int block, Label alpha, Height height_limit, Monitor& monitor) override {
    visit_ = {.block = block};
    monitor_ = &monitor;
    const bool is_first = !context_.levels.is_seen(block);
    load_seams();
    const bool is_fed = is_first ? build(alpha) : load();
    open_ = sets_.live;
    if (is_fed) {
      absorb(sets_.rooted);
      visit_.flow -= network_.deficits(&sets_.rooted);
    }
    list_ends();
    close_level(sets_.rooted, root_level);
    for (Height height = 0; (height = lowest_exit()) != cut_off;) discharge_to(height, height < height_limit);
    for (const End& end : ends_) set_level(end, source_level, false);
    store();
    return std::move(visit_);
  }

 private:
  /// Our end of a seam's edge.
  struct End {
    SeamEdge<C>* edge;
    Node node;
    Height exit;  ///< That of the other end, if our arc has a residual.
    std::uint8_t side;
    std::uint8_t seam;
  };

  Key network_key() const { return key_of(Kind::network, visit_.block); }

  void load_seams() {
    seams_.clear();
    for (const Blocks::Neighbour& neighbour : context_.blocks.neighbours(visit_.block))
      seams_.push_back({neighbour, context_.store.get<SeamEdge<C>>(key_of(Kind::seam, neighbour.seam))});
  }

  /// Returns whether flow has arrived at a node that reaches a deficit within the block.
  bool load() {
    sets_.load(context_, visit_.block);
    network_.load(context_.store, network_key(), sets_.live);
    bool is_fed = false;
    for (Seam<C>& seam : seams_) {
      for (SeamEdge<C>& edge : seam.edges) {
        const C flow = edge.flow_towards(seam.own_side);
        if (flow == 0) continue;
        if (edge.levels[seam.own_side] == root_level && !std::exchange(is_fed, true))
          visit_.flow = network_.deficits(&sets_.rooted);
        if (edge.levels[seam.own_side] >= root_level) view_.excess(edge.nodes[seam.own_side]) += flow;
        edge.waiting_flow = 0;
        seam.has_changed = true;
      }
    }
    return is_fed;
  }

  void store() {
    visit_.flow /= context_.scale.unit;
    remove_from(sets_.live, open_);
    network_.store(context_.store, network_key(), sets_.live);
    sets_.store(context_, visit_.block);
    for (Seam<C>& seam : seams_) {
      seam.prune(context_.levels.heights(seam.block));
      if (!seam.has_changed) continue;
      context_.store.put(key_of(Kind::seam, seam.seam), seam.edges);
      visit_.changed_seams.push_back(seam.contacts());
    }
  }

  /// Writes the network, folds it, and solves it as if it had no seams.
  bool build(Label alpha) {
    const Cuboid box = context_.blocks.box(visit_.block);
    network_.start(box.low);
    monitor_->count("truncated terms",
                    context_.terms.write_move(
                        BlockLabels(context_.blocks, visit_.block, context_.store, BlockLabels::Reach::rims),
                        alpha, context_.scale, network_));
    visit_.flow = network_.deficits();
    attach_seams(box);
    solver_.solve(held_, sets_.live, sets_.sinks, *monitor_);
    revive_ties();
    visit_.flow += network_.deficits(&sets_.live) - network_.deficits();
    return true;
  }

  /// Moves the arcs that leave the block into the seams, and holds back from folding the nodes whose side
  /// might depend on them.
  void attach_seams(const Cuboid& box) {
    held_.reset(view_.node_count());
    crossings_.resize(view_.node_count());
    for (Seam<C>& seam : seams_) {
      std::size_t next = 0;
      for_each_seam_arc(context_.blocks, visit_.block, seam, [&](const Cuboid& tails, int direction) {
        seam.edges.resize(std::max<std::size_t>(seam.edges.size(), next + tails.size()));
        tails.for_each_row([&](Point site) {
          for (; site[2] < tails.high[2]; ++site[2]) {
            SeamEdge<C>& edge = seam.edges[next++];
            const Node node = edge.nodes[seam.own_side] = context_.nodes.node(site - box.low);
            edge.residuals[seam.own_side] += std::exchange(view_.residual(node, direction), 0);
            view_.excess(node) += std::exchange(edge.waiting_flow, 0) * (seam.own_side == 1 ? 1 : -1);
            held_.insert(node);
            ++crossings_[node];
          }
        });
      });
      seam.has_changed = true;
    }
    release_decided();
    for (Seam<C>& seam : seams_) {
      for (SeamEdge<C>& edge : seam.edges) {
        const Node node = edge.nodes[seam.own_side];
        const bool is_decided = !held_.contains(node), is_source = is_decided && view_.excess(node) > 0;
        if (is_source) push(edge, seam.own_side, edge.residuals[seam.own_side]);
        edge.levels[seam.own_side] = is_source ? source_level : is_decided ? sink_level : root_level;
      }
    }
  }

  /// A node that outweighs its arcs within the block, and the largest arcs across, is sure to be folded.
  void release_decided() {
    const NodeSet at_seams = held_;
    at_seams.for_each([&](Node node) {
      const C excess = view_.excess(node);
      std::int64_t arcs = std::exchange(crossings_[node], 0) * context_.scale.largest_arc;
      const std::int64_t size = std::abs(std::int64_t{excess});
      for (Slot slot = 0; slot < view_.directions() && arcs < size; ++slot)
        arcs += excess > 0 ? view_.residual(node, slot) : view_.reverse_residual(node, slot);
      if (arcs < size) held_.erase(node);
    });
  }

  /// Folding also settles nodes whose deficit only just drains their arcs. Such a node belongs to the
  /// smallest side only if it reaches a deficit, so it stays live, and owes what its arcs to true sinks hold.
  void revive_ties() {
    ties_.reset(view_.node_count());
    for (int tile = 0; tile < std::ssize(ties_.words); ++tile) {
      if (sets_.sinks.words[tile] == 0) continue;
      ties_.words[tile] =
          sets_.sinks.words[tile] & network_.lanes(tile, [](C excess) { return excess == 0; });
      sets_.live.words[tile] |= ties_.words[tile];
    }
    remove_from(sets_.sinks, ties_);
    ties_.for_each([&](Node node) {
      for (Slot slot = 0; slot < view_.directions(); ++slot) {
        const Node head = view_.head(node, slot);
        if (view_.residual(node, slot) == 0 || !sets_.sinks.contains(head)) continue;
        detail::push(view_, node, slot, view_.residual(node, slot));
        view_.excess(head) = std::min<C>(view_.excess(head), 0);  // A decided node must not push.
      }
    });
  }

  void push(SeamEdge<C>& edge, int side, C amount) {
    edge.push(side, amount);
    if (edge.levels[1 - side] != sink_level) return;
    visit_.flow += static_cast<double>(amount);
    edge.waiting_flow = 0;
  }

  void absorb(NodeSet& reaching) {
    solver_.absorb(open_, reaching, *monitor_);
    if (!network_.has_excess(reaching)) return;
    network_.clear_all_but(sets_.live);
    solver_.absorb_by_trees(open_, reaching, *monitor_);
  }

  void list_ends() {
    ends_.clear();
    for (Seam<C>& seam : seams_) {
      const auto number = static_cast<std::uint8_t>(&seam - seams_.data());
      const std::vector<Height>& heights = context_.levels.heights(seam.block);
      const auto side = static_cast<std::uint8_t>(seam.own_side);
      for (SeamEdge<C>& edge : seam.edges) {
        if (edge.levels[side] < root_level) continue;
        ends_.push_back({&edge, edge.nodes[side],
                         edge.residuals[side] > 0 ? heights[edge.levels[1 - side]] : cut_off, side, number});
      }
    }
  }

  Height lowest_exit() const {
    Height lowest = cut_off;
    for (const End& end : ends_) lowest = std::min(lowest, end.exit);
    return lowest;
  }

  /// The nodes with an arc to that height are lent its residual as a deficit. What they receive then crosses.
  void discharge_to(Height height, bool pushes) {
    exits_.clear();
    for (End& end : ends_) {
      if (end.exit == height) exits_.push_back(&end);
    }
    pushes = pushes && std::ranges::all_of(
                           seams_, [&](const Seam<C>& seam) { return context_.levels.is_seen(seam.block); });
    if (pushes) {
      for (const End* end : exits_) view_.excess(end->node) -= end->edge->residuals[end->side];
      absorb(reaching_);
      for (End* end : exits_) {
        const C lent = end->edge->residuals[end->side];
        const C unused = std::clamp<C>(-view_.excess(end->node), 0, lent);
        view_.excess(end->node) += unused;
        push(*end->edge, end->side, lent - unused);
        if (unused < lent) seams_[end->seam].has_changed = true;
        if (unused == 0) end->exit = cut_off;
      }
    } else {
      find_reaching_without_flow();
    }
    const auto level = static_cast<Level>(visit_.heights.size());
    if (close_level(reaching_, level, height)) visit_.heights.push_back(height + 1);
  }

  void find_reaching_without_flow() {
    std::vector<C> excesses;
    for (const End* end : exits_) excesses.push_back(std::exchange(view_.excess(end->node), -1));
    solver_.find_reaching(open_, reaching_, *monitor_);
    for (std::size_t index = exits_.size(); index-- > 0;) view_.excess(exits_[index]->node) = excesses[index];
    visit_.holds_excess = visit_.holds_excess || network_.has_excess(reaching_);
  }

  /// Returns whether any of these nodes lies at a seam.
  bool close_level(const NodeSet& nodes, Level level, Height supporting = -1) {
    remove_from(open_, nodes);
    return 0 < std::erase_if(ends_, [&](const End& end) {
             if (nodes.contains(end.node)) set_level(end, level, end.exit == supporting);
             return nodes.contains(end.node);
           });
  }

  void set_level(const End& end, Level level, bool is_support) {
    SeamEdge<C>& edge = *end.edge;
    if (edge.levels[end.side] == level && edge.is_support_of(end.side) == is_support) return;
    edge.levels[end.side] = level;
    edge.supports = static_cast<C>((edge.supports & ~(1 << end.side)) | (is_support ? 1 << end.side : 0));
    seams_[end.seam].has_changed = true;
  }

  const VisitContext& context_;
  BlockNetwork<C> network_;
  GridView<C> view_;
  BlockSolver solver_;

  // Of the present visit:
  Visit visit_;
  Monitor* monitor_ = nullptr;
  BlockSets sets_;
  std::vector<Seam<C>> seams_;
  NodeSet open_;           // The live nodes that have no level yet.
  std::vector<End> ends_;  // Those of the open nodes.
  std::vector<End*> exits_;
  NodeSet reaching_, held_, ties_;
  std::vector<std::uint8_t> crossings_;  // For each node: its edges at seams.
};

}  // namespace

std::unique_ptr<Discharger> Discharger::make(const VisitContext& context) {
  if (context.scale.bytes == 2) return std::make_unique<DischargerOf<std::int16_t>>(context);
  if (context.scale.bytes == 4) return std::make_unique<DischargerOf<std::int32_t>>(context);
  return std::make_unique<DischargerOf<std::int64_t>>(context);
}

double Discharger::bytes(const Lattice& lattice, const Point& sides, int capacity_bytes) {
  if (volume(sides) > 1 << 28) return infinity<double>;  // Its nodes might not be numbered in 32 bits.
  const Cuboid box{{}, sides};
  const auto directions = static_cast<double>(lattice.steps().size());
  double seam_edges = 0;
  for (Point step : lattice.steps()) {
    for (int axis = 0; axis < 3; ++axis) step[axis] *= sides[axis] < lattice.sites().side(axis) ? 1 : 0;
    seam_edges += static_cast<double>(box.size() - (box & box.shifted(step)).size());
  }
  constexpr double beside_the_network = 7;  // Labels, the heights of `tiled`, and sets of nodes.
  constexpr double beside_an_edge = 56;
  const double nodes = TileLayout(lattice.grid(sides)).node_count();
  return nodes * ((directions + 1) * capacity_bytes + directions / 8 + beside_the_network) +
         seam_edges * (4 * capacity_bytes + beside_an_edge);
}

bool take_labels(const VisitContext& context, int block, Label alpha, const BlockLabels& labels) {
  BlockSets sets;
  sets.load(context, block);
  context.store.erase(key_of(Kind::nodes, block));
  context.store.erase(key_of(Kind::network, block));
  for (const Blocks::Neighbour& neighbour : context.blocks.neighbours(block))
    context.store.erase(key_of(Kind::seam, neighbour.seam));

  const TileLayout& layout = *context.nodes.layout();
  const Cuboid& box = labels.box();
  bool has_changed = false;
  box.for_each_row([&](const Point& first) {
    const Node start = context.nodes.node(first - box.low);
    ShortLabel* const row = labels.at(first);
    constexpr int step = 4;  // So many sites of a row are neighbours in every tile.
    for (int column = 0, length = static_cast<int>(box.side(2)); column < length; column += step) {
      const Node node = layout.node_in_row(start, column);
      const std::uint32_t taken =
          (sets.live.words[tile_of(node)] | sets.sinks.words[tile_of(node)]) >> lane_of(node) & 15U;
      has_changed = has_changed || taken != 0;
      for (int lane = 0; taken >> lane != 0; ++lane) {
        if ((taken >> lane & 1U) != 0) row[column + lane] = static_cast<ShortLabel>(alpha);
      }
    }
  });
  return has_changed;
}

}  // namespace mrfcut::detail::regions
