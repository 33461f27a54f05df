// A live network for a grid with integer Potts weights: the energy of segmentation and video.
//
// The flow on an arc is its capacity less its residual, and an excess is the net terminal capacity less the
// flows out. So a whole new term is taken in one vector pass, in which each node reads only its own numbers.
// Search trees depend on the signs of those numbers alone, so the back end hears only of nodes where a sign
// has changed: in a video nearly all capacities change with each frame, but few signs do.
//
// Invariant: a node's arcs add up to less than `limit`, to which terminal capacities are held. That keeps
// every minimum cut, and every sum within the storage.
#include <algorithm>
#include <bit>

#include "binary/dynamic/grid_kernels.hpp"
#include "binary/dynamic/live_network.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::live {
namespace {

using V = std::int64_t;

constexpr int sites_for_each_task = 1 << 15;
constexpr Site padding = -1;
/// If more than 1 node in this many changed, a fresh solve is faster than repairing the trees.
constexpr std::size_t nodes_for_each_listed = 50;
constexpr int fresh_starts_in_a_row = 31;

template <class C>
constexpr C limit = infinity<C> / 4;

template <class C>
V largest_arc(const Grid& grid) {
  return (limit<C> - 1) / std::max<V>(2 * std::ssize(grid.offsets()), 1);
}

template <class C>
bool fits(const Grid& grid, const EdgeCapacities<V>& capacities) {
  return std::max(capacities.forward, capacities.backward) <= largest_arc<C>(grid);
}

template <class C>
bool fits(const Model<V>& model) {
  const std::optional<V> factor = potts_factor(model);
  if (!factor || *factor > limit<C>) return false;
  const CostRange<V>& weights = model.pairwise.front().weights.range();
  return !weights.has_infinity && weights.highest * *factor <= largest_arc<C>(*model.grid) &&
         std::ranges::all_of(model.edited_pairs, [&](const auto& entry) {
           return fits<C>(*model.grid, capacities_of(normal_form(table_from<V>(entry.second))));
         });
}

/// The first site of each row of each band of tiles, or `padding`.
std::vector<Site> rows_by_band(const TileLayout& layout) {
  const int width = layout.tile_shape().back();
  const int tiles = layout.tiles_along().back();
  std::vector<Site> firsts((layout.end_tile() - layout.first_tile()) / tiles * (tile_lanes / width), padding);
  for (int row = 0; row < row_count(layout.grid()); ++row) {
    const Node start = layout.row_start(row);
    const int band = (tile_of(start) - layout.first_tile()) / tiles;
    firsts[(band * tile_lanes + lane_of(start)) / width] = row * row_length(layout.grid());
  }
  return firsts;
}

template <class C>
class PottsGrid final : public LiveNetwork<V> {
 public:
  explicit PottsGrid(const Grid& grid)
      : grid_(grid),
        storage_(std::make_shared<TileLayout>(grid)),
        view_(storage_.view()),
        steps_(linear_steps(grid)),
        band_rows_(rows_by_band(view_.layout())),
        margin_(row_length(grid) + row_overrun) {
    for (const Site step : steps_) margin_ = std::max<std::size_t>(margin_, std::abs(step) + row_overrun);
    weights_ = Buffer<C>(index_of(std::ssize(steps_), 0));
    swept_.reset(view_.node_count());
    side_.reset(view_.node_count());
  }

  bool holds(const Model<V>& model) const override { return fits<C>(model); }
  bool holds(const EdgeCapacities<V>& capacities) const override { return fits<C>(grid_, capacities); }

  void update(const BinaryTerms<V>& terms, const Changes& changes, StopPoints /*stop*/) override {
    if (changes.all_sites) return update_all(terms, changes);
    for (const EdgeEnds& ends : changes.edges) set_edge(ends, capacities_of(terms.form(ends)));
    for (const Site site : changes.sites) read_site(terms, site);
  }

  std::vector<Site> solve(RunControl& run) override {
    Request request;
    const Pass pass = std::exchange(pass_, Pass::none);
    if (!engine_) {
      engine_ = run.open(view_);
    } else if (pass == Pass::none || (pass == Pass::kept_flow && list_swept(run))) {
      request.edited = disturbed_;
    }
    run.solve(*engine_, view_, request);
    if (run.solver_is_automatic() && !request.edited) plan_fresh_starts(pass);
    disturbed_.clear();
    std::vector<Node> flipped;
    take_cut(*engine_, view_, run.monitor.stopped(), side_, flipped);
    if (run.monitor.stopped()) engine_.reset();
    to_sites(flipped);
    return flipped;
  }

 private:
  /// The pass over all tiles that came before a solve, if any.
  enum class Pass { none, no_flow, kept_flow };

  /// Weights lie offset by offset, between margins of zeros. An edge that leaves the grid has weight zero.
  std::size_t index_of(std::size_t offset, Site site) const {
    return offset * (grid_.site_count() + margin_) + margin_ + site;
  }
  int offset_of(EdgeId edge) const { return static_cast<int>(edge / grid_.site_count()); }

  /// Where `tiled` needs little more than its fixed passes, an old flow under new weights only hinders it. So
  /// after a change too large for the trees, `auto` starts from no flow for a while, and then looks again.
  void plan_fresh_starts(Pass pass) {
    if (pass == Pass::no_flow) easy_afresh_ = engine_->was_easy();
    fresh_starts_ = !easy_afresh_           ? 0
                    : pass == Pass::no_flow ? std::max(fresh_starts_ - 1, 0)
                                            : fresh_starts_in_a_row;
  }

  /// False if the list is not worth making.
  bool list_swept(const RunControl& run) {
    std::size_t count = 0;
    for (const std::uint32_t word : swept_.words) count += std::popcount(word);
    if (run.solver_is_automatic() && count * nodes_for_each_listed > swept_.words.size() * tile_lanes)
      return false;
    swept_.for_each([&](Node node) { disturbed_.push_back(node); });
    return true;
  }

  /// The pass knows only the terms. Edits of single sites and pairs are put on top of it.
  void update_all(const BinaryTerms<V>& terms, const Changes& changes) {
    const Model<V>& model = terms.model();
    for (const EdgeEnds& ends : changes.edges) {
      const V weight = weights_[index_of(offset_of(ends.edge), ends.from)];
      set_edge(ends, {weight, weight});
    }
    const bool afresh = !engine_ || (changes.all_pairs && fresh_starts_ > 0);
    const bool swaps = changes.all_pairs && !afresh;
    if (swaps && spare_.empty()) spare_ = Buffer<C>(weights_.size());
    if (swaps) std::swap(weights_, spare_);
    if (changes.all_pairs) read_weights(model);
    update_bands(model, swaps ? spare_ : weights_, !afresh);
    pass_ = afresh ? Pass::no_flow : Pass::kept_flow;

    std::vector<Site> sites = model.special_sites();
    for (const auto& entry : model.edited_pairs) {
      const EdgeEnds ends =
          *terms.find(entry.first.first, entry.first.second);  // NOLINT: edits are on the grid
      set_edge(ends, capacities_of(terms.form(ends)));
      sites.insert(sites.end(), {ends.from, ends.to});
    }
    for (const Site site : sites) read_site(terms, site);
  }

  void read_weights(const Model<V>& model) {
    const CostArray<V>& weights = model.pairwise.front().weights;
    const auto factor = static_cast<C>(potts_factor(model).value_or(0));
    const Costs::View values = weights.visit([](auto span) { return Costs::View(span); });
    parallel_for(0, row_count(grid_), sites_for_each_task / row_length(grid_), [&](int begin, int end) {
      for (int offset = 0; offset < std::ssize(steps_); ++offset) {
        for (int row = begin; row < end; ++row) {
          const EdgeRun run = edge_run(grid_, row, offset);
          C* const out = &weights_[index_of(offset, run.begin)];
          if (weights.size() == 1) {
            std::fill_n(out, run.end - run.begin, static_cast<C>(weights[0] * factor));
          } else {
            const std::size_t first = static_cast<std::size_t>(offset) * grid_.site_count() + run.begin;
            kernels_.scale_weights(values, first, run.end - run.begin, factor, out);
          }
        }
      }
    });
  }

  void read_terminals(const Model<V>& model, Site first, int count, C* out) const {
    if (model.unaries.size() == 1 && model.unaries.front().is_dense()) {
      const Costs::View costs =
          model.unaries.front().dense.visit([](auto span) { return Costs::View(span); });
      return kernels_.net_costs(costs, first, count, limit<C>, out);
    }
    std::vector<V> costs(std::size_t{2} * count);
    for (int column = 0; column < count; ++column) model.unary_row(first + column, &costs[2 * column]);
    kernels_.net_costs(std::span<const V>(costs), 0, count, limit<C>, out);
  }

  void update_bands(const Model<V>& model, const Buffer<C>& old_weights, bool keep_flow) {
    const TileLayout& layout = view_.layout();
    const int length = row_length(grid_);
    const int rows = tile_lanes / layout.tile_shape().back();
    parallel_for(0, std::ssize(band_rows_) / rows, sites_for_each_task / length / rows,
                 [&](int begin, int end) {
                   std::vector<C> terminals(rows * (length + row_overrun));
                   std::vector<const C*> terminal_rows(rows);
                   std::vector<const C*> old_rows(view_.directions() * rows);
                   std::vector<const C*> new_rows(view_.directions() * rows);
                   for (int band = begin; band < end; ++band) {
                     for (int row = 0; row < rows; ++row) {
                       const Site first = band_rows_[band * rows + row];
                       C* const own = &terminals[row * (length + row_overrun)];
                       if (first != padding) read_terminals(model, first, length, own);
                       terminal_rows[row] = first != padding ? own : weights_.data();
                       for (int direction = 0; direction < view_.directions(); ++direction) {
                         const Site from = direction % 2 == 0 ? first : first - steps_[direction / 2];
                         const std::size_t index = first != padding ? index_of(direction / 2, from) : 0;
                         old_rows[direction * rows + row] = &old_weights[index];
                         new_rows[direction * rows + row] = &weights_[index];
                       }
                     }
                     kernels_.update_band({view_, layout.first_tile() + band * layout.tiles_along().back(),
                                           terminal_rows.data(), keep_flow ? old_rows.data() : nullptr,
                                           new_rows.data(), swept_.words.data()});
                   }
                 });
  }

  /// The ends' excesses must be worked out anew.
  void set_edge(const EdgeEnds& ends, const EdgeCapacities<V>& capacities) {
    const Node from = view_.layout().node(ends.from);
    const Slot slot = 2 * offset_of(ends.edge);
    C& forward = view_.residual(from, slot);
    C& backward = view_.reverse_residual(from, slot);
    // Any flow would do. This one is the old flow if both capacities changed alike.
    const V flow = std::clamp<V>((capacities.forward - forward - capacities.backward + backward) / 2,
                                 -capacities.backward, capacities.forward);
    forward = static_cast<C>(capacities.forward - flow);
    backward = static_cast<C>(capacities.backward + flow);
    disturbed_.insert(disturbed_.end(), {from, view_.head(from, slot)});
  }

  void read_site(const BinaryTerms<V>& terms, Site site) {
    const Node node = view_.layout().node(site);
    const Terminals<V> terminals = terms.terminals(site);
    V excess = std::min<V>(terminals.source, limit<C>) - std::min<V>(terminals.sink, limit<C>);
    if (terms.model().edited_pairs.empty()) {
      for (Slot slot = 0; slot < view_.directions(); ++slot) {
        excess -= (V{view_.reverse_residual(node, slot)} - view_.residual(node, slot)) / 2;
      }
    } else {
      for (const Incidence& at : terms.incident(site)) {
        const EdgeCapacities<V> capacities = capacities_of(terms.form(ends_of(site, at)));
        const Slot slot = 2 * offset_of(at.edge) + (at.outgoing ? 0 : 1);
        excess -= (at.outgoing ? capacities.forward : capacities.backward) - view_.residual(node, slot);
      }
    }
    const C old = std::exchange(view_.excess(node), static_cast<C>(excess));
    if ((old > 0) != (excess > 0) || (old < 0) != (excess < 0)) disturbed_.push_back(node);
  }

  /// Nodes of one tile tend to follow each other, and then share the divisions that find the tile.
  void to_sites(std::vector<Node>& nodes) const {
    const int width = view_.layout().tile_shape().back();
    Node start = -1;
    Site first = 0;
    for (Node& node : nodes) {
      if ((node & -width) != start) first = view_.layout().site(start = node & -width);
      node += first - start;
    }
  }

  Grid grid_;
  GridStorage<C> storage_;
  GridView<C> view_;
  std::vector<Site> steps_;
  std::vector<Site> band_rows_;
  std::size_t margin_;
  Buffer<C> weights_;
  Buffer<C> spare_;  // The weights before, and then the next ones.
  GridKernels<C> kernels_ = grid_kernels<C>();
  std::unique_ptr<Engine> engine_;
  std::vector<Node> disturbed_;
  NodeSet swept_;  // Those that the last pass over all tiles disturbed.
  Pass pass_ = Pass::none;
  bool easy_afresh_ = false;
  int fresh_starts_ = 0;
  NodeSet side_;
};

}  // namespace

bool suits_potts_grid(const Model<V>& model) { return model.grid && fits<std::int32_t>(model); }

std::unique_ptr<LiveNetwork<V>> make_potts_grid(const BinaryTerms<V>& terms) {
  const Model<V>& model = terms.model();
  if (terms.topology().layout() == nullptr) return nullptr;
  if (fits<std::int16_t>(model)) return std::make_unique<PottsGrid<std::int16_t>>(*model.grid);
  if (fits<std::int32_t>(model)) return std::make_unique<PottsGrid<std::int32_t>>(*model.grid);
  return nullptr;
}

}  // namespace mrfcut::detail::live
