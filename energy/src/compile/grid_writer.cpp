// The construction is that of Kolmogorov and Zabih (2004). Each row of the grid becomes one line of excesses
// and one of capacities for each direction, and each line is dealt out to the tiles that the row crosses.
#include "mrfcut/energy/detail/compile/grid_writer.hpp"

#include <array>
#include <cstring>

#include "compile/line_loops.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/detail/capacities.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr int tiles_for_a_thread = 1024;
/// A vector loop over a multiple of this has no scalar tail.
constexpr int line_step = 64;

int round_up(int count) { return (count + line_step - 1) / line_step * line_step; }

/// Drops the axes of one site, which would leave most of each tile empty, and the offsets along them. The
/// sites keep their numbers.
Grid squeezed(const Grid& grid, std::vector<int>& kept_offsets) {
  const auto without_flat_axes = [&](const std::vector<int>& values) {
    std::vector<int> rest;
    for (int axis = 0; axis < grid.rank(); ++axis) {
      if (grid.shape()[axis] > 1 || grid.site_count() == 1) rest.push_back(values[axis]);
    }
    return rest;
  };
  const auto length = [](const Offset& steps) { return std::ssize(steps) - std::ranges::count(steps, 0); };
  std::vector<Offset> offsets;
  for (int index = 0; index < std::ssize(grid.offsets()); ++index) {
    Offset offset = without_flat_axes(grid.offsets()[index]);
    if (length(offset) != length(grid.offsets()[index])) continue;
    offsets.push_back(std::move(offset));
    kept_offsets.push_back(index);
  }
  return {without_flat_axes(grid.shape()), std::move(offsets)};
}

/// A band is the tiles that one row crosses. Calls `visit(row, first node)` for the rows of these bands.
template <class Visit>
void for_each_row(const TileLayout& layout, std::int64_t first_band, std::int64_t end_band,
                  const Visit& visit) {
  const std::vector<int>& shape = layout.grid().shape();
  const int width = layout.tile_shape().back();
  for (auto band = static_cast<int>(first_band); band < end_band; ++band) {
    for (int lane = 0; lane < tile_lanes; lane += width) {
      int row = 0;
      bool inside = true;
      for (int axis = layout.grid().rank() - 2, tiles = band, lanes = lane / width, stride = 1; axis >= 0;
           --axis) {
        const int side = layout.tile_shape()[axis];
        const int coordinate = tiles % layout.tiles_along()[axis] * side + lanes % side;
        inside = inside && coordinate < shape[axis];
        row += coordinate * stride;
        stride *= shape[axis];
        tiles /= layout.tiles_along()[axis];
        lanes /= side;
      }
      if (inside) visit(row, (layout.first_tile() + band * layout.tiles_along().back()) * tile_lanes + lane);
    }
  }
}

void share_bands(const TileLayout& layout, const std::function<void(std::int64_t, std::int64_t)>& body) {
  const int length = layout.tiles_along().back();
  parallel_for(0, (layout.end_tile() - layout.first_tile()) / length, tiles_for_a_thread / length, body);
}

template <int Width, class C>
void deal(const C* line, int tiles, std::ptrdiff_t block_size, C* first) {
  for (std::ptrdiff_t tile = 0; tile < tiles; ++tile) {
    std::memcpy(first + tile * block_size, line + tile * Width, Width * sizeof(C));
  }
}

/// The labels of four sites, for each value of their bits.
constexpr auto labels_of_bits = [] {
  std::array<std::array<Label, 4>, 16> table{};
  for (int bits = 0; bits < 16; ++bits) table[bits] = {bits & 1, bits >> 1 & 1, bits >> 2 & 1, bits >> 3};
  return table;
}();

}  // namespace

template <class V>
std::optional<PriorArcs<V>> PriorArcs<V>::of(const PairwiseTerm<V>& term) {
  if (term.kind == PriorKind::function || term.table.range().has_infinity) return {};
  const PairTable<V> table{term.prior(0, 0, 0, 0), term.prior(0, 0, 0, 1), term.prior(0, 0, 1, 0),
                           term.prior(0, 0, 1, 1)};
  if (!is_submodular(table)) return {};
  const PairSplit<V> parts = split(table, (table.both - table.neither) / 2);
  return PriorArcs{parts.forward, parts.backward, parts.first, parts.second};
}

/// Writes rows of the network. Each thread has its own.
template <class V>
template <class C>
class GridWriter<V>::Writer {
 public:
  Writer(const GridWriter& network, const GridView<C>& view, V weight_ceiling)
      : network_(network),
        model_(network.model_),
        view_(view),
        length_(row_length(view.layout().grid())),
        ceiling_(static_cast<C>(weight_ceiling)),
        limit_(static_cast<C>(network.excess_limit(weight_ceiling))),
        line_(round_up(length_) + 2 * line_step) {}

  void write(int row, Node first) {
    find_excesses(row);
    deal_line(&view_.excess(first));
    for (Slot slot = 0; slot < view_.directions(); ++slot) {
      if (find_capacities(row, slot)) deal_line(&view_.residual(first, slot));
    }
  }

 private:
  /// The arcs of a row in one direction: from column `begin` on, with weights from `edge` on.
  struct Arcs {
    int begin;
    int count;
    std::size_t edge;
  };

  Arcs arcs_of(int row, Slot slot) const {
    const bool forward = slot % 2 == 0;
    const EdgeRun run = edge_run(view_.layout().grid(), row, slot / 2, forward ? 1 : -1);
    const std::size_t plane = static_cast<std::size_t>(network_.offsets_[slot / 2]) * model_.site_count;
    return {run.begin - row * length_, run.end - run.begin, plane + run.begin + (forward ? 0 : run.step)};
  }

  template <class T>
  const LineLoops<T, C>& loops() const {
    return std::get<LineLoops<T, C>>(loops_);
  }

  bool find_capacities(int row, Slot slot) {
    const Arcs arcs = arcs_of(row, slot);
    if (arcs.count == 0) return false;
    const auto factor = static_cast<C>(slot % 2 == 0 ? network_.prior_.forward : network_.prior_.backward);
    const CostArray<V>& weights = model_.pairwise.front().weights;
    C* const out = line_.data() + arcs.begin;
    if (weights.size() == 1) {
      std::fill_n(out, arcs.count, static_cast<C>(std::min<V>(weights[0], ceiling_) * factor));
    } else {
      weights.visit([&]<class T>(std::span<const T> all) {
        if constexpr (has_line_loops<T, C>) {
          const auto count = std::min<std::size_t>(round_up(arcs.count), all.size() - arcs.edge);
          loops<T>().capacities(&all[arcs.edge], static_cast<int>(count), ceiling_, factor, out);
        } else {
          wide_.resize(arcs.count);
          std::ranges::transform(all.subspan(arcs.edge, arcs.count), wide_.begin(), widen_cost<V, T>);
          loops<V>().capacities(wide_.data(), arcs.count, ceiling_, factor, out);
        }
      });
    }
    std::fill(line_.data(), out, C{0});
    std::fill(out + arcs.count, line_.data() + length_, C{0});
    return true;
  }

  void find_excesses(int row) {
    const Site first = row * length_;
    const auto& constrained = network_.constrained_;
    const std::span<const Site> special(std::ranges::lower_bound(constrained, first),
                                        std::ranges::lower_bound(constrained, first + length_));
    const bool plain = model_.unaries.size() == 1 && model_.unaries.front().is_dense();
    if (plain && special.empty() && !network_.prior_.has_site_costs() && read_excesses(first)) return;

    wide_.assign(2 * static_cast<std::size_t>(length_), 0);
    for (const UnaryTerm<V>& term : model_.unaries) add_unary(term, first);
    for (const Site site : special)
      model_.unary_row(site, &wide_[2 * static_cast<std::size_t>(site - first)]);
    if (network_.prior_.has_site_costs()) add_prior(row);
    loops<V>().excesses(wide_.data(), length_, limit_, line_.data());
  }

  /// Straight from the one unary array, if its type allows.
  bool read_excesses(Site first) {
    return model_.unaries.front().dense.visit([&]<class T>(std::span<const T> costs) {
      if constexpr (has_line_loops<T, C>) {
        const int count = std::min(round_up(length_), model_.site_count - first);
        loops<T>().excesses(&costs[2 * static_cast<std::size_t>(first)], count, limit_, line_.data());
      }
      return has_line_loops<T, C>;
    });
  }

  void add_unary(const UnaryTerm<V>& term, Site first) {
    for (std::size_t index = 0; index < wide_.size(); ++index) {
      const V cost = term.is_dense() ? term.dense[2 * static_cast<std::size_t>(first) + index]
                                     : term.cost(first + static_cast<Site>(index / 2), index % 2);
      wide_[index] = add_costs(wide_[index], cost);
    }
  }

  void add_prior(int row) {
    for (Slot slot = 0; slot < view_.directions(); ++slot) {
      const Arcs arcs = arcs_of(row, slot);
      const V share = slot % 2 == 0 ? network_.prior_.at_tail : network_.prior_.at_head;
      for (int index = 0; index < arcs.count; ++index) {
        V& cost = wide_[2 * static_cast<std::size_t>(arcs.begin + index) + 1];
        cost = add_costs(cost, share * model_.pairwise.front().weight(arcs.edge + index));
      }
    }
  }

  void deal_line(C* first) {
    const int width = view_.layout().tile_shape().back();
    const int tiles = view_.layout().tiles_along().back();
    const std::ptrdiff_t block_size = (view_.directions() + 1) * tile_lanes;
    std::fill_n(line_.data() + length_, tile_lanes, C{0});
    const auto copy = width == 4 ? deal<4, C> : width == 8 ? deal<8, C> : deal<tile_lanes, C>;
    copy(line_.data(), tiles, block_size, first);
  }

  const GridWriter& network_;
  const Model<V>& model_;
  GridView<C> view_;
  int length_;
  C ceiling_;
  C limit_;
  AllLineLoops loops_ = choose_line_loops();
  std::vector<C> line_;
  std::vector<V> wide_;
};

template <class V>
GridWriter<V>::GridWriter(const Model<V>& model, const PriorArcs<V>& prior)
    : model_(model), prior_(prior), layout_(std::make_shared<TileLayout>(squeezed(*model.grid, offsets_))) {
  for (const auto& entry : model.pins) constrained_.push_back(entry.first);
  for (const auto& entry : model.site_tables) constrained_.push_back(entry.first);
  for (const auto& entry : model.edited_sites) constrained_.push_back(entry.first);
  std::ranges::sort(constrained_);
}

template <class V>
template <class C>
V GridWriter<V>::largest_weight() const {
  // For each direction: an arc out, an arc in, and the excess limit's share, which is doubled for floats.
  const Wide<V> larger = std::max(prior_.forward, prior_.backward);
  const Wide<V> shares = Wide<V>{prior_.forward} + prior_.backward + (std::is_integral_v<V> ? 1 : 2) * larger;
  const Wide<V> room = std::numeric_limits<C>::max() / (std::is_integral_v<V> ? 1 : 1024) - 2;
  return static_cast<V>(room / std::max<Wide<V>>(layout_->directions() * shares, 1));
}

template <class V>
V GridWriter<V>::excess_limit(V weight_ceiling) const {
  const V arcs = weight_ceiling * std::max(prior_.forward, prior_.backward) * layout_->directions();
  return std::is_integral_v<V> || arcs == 0 ? arcs + 1 : 2 * arcs;
}

template <class V>
template <class C>
GridStorage<C> GridWriter<V>::build(V weight_ceiling) const {
  GridStorage<C> storage(layout_);
  share_bands(*layout_, [&](std::int64_t begin, std::int64_t end) {
    Writer<C> writer(*this, storage.view(), weight_ceiling);
    for_each_row(*layout_, begin, end, [&](int row, Node first) { writer.write(row, first); });
  });
  return storage;
}

template <class V>
std::vector<Label> GridWriter<V>::labels(const NodeSet& source_side) const {
  std::vector<Label> labels;
  labels.reserve(model_.site_count);
  prefer_huge_pages(labels.data(), labels.capacity() * sizeof(Label));
  populate(labels.data(), labels.capacity() * sizeof(Label));
  labels.resize(model_.site_count);
  const int length = row_length(layout_->grid());
  share_bands(*layout_, [&](std::int64_t begin, std::int64_t end) {
    for_each_row(*layout_, begin, end, [&](int row, Node first) {
      Label* const out = labels.data() + static_cast<std::size_t>(row) * length;
      const TileLayout& layout = *layout_;
      int column = 0;
      for (; column + 4 <= length; column += 4) {
        const Node node = layout.node_in_row(first, column);
        std::ranges::copy(labels_of_bits[source_side.words[tile_of(node)] >> lane_of(node) & 15U],
                          out + column);
      }
      for (; column < length; ++column) out[column] = source_side.contains(layout.node_in_row(first, column));
    });
  });
  return labels;
}

template struct PriorArcs<std::int64_t>;
template struct PriorArcs<double>;
template class GridWriter<std::int64_t>;
template class GridWriter<double>;

template std::int64_t GridWriter<std::int64_t>::largest_weight<std::int16_t>() const;
template std::int64_t GridWriter<std::int64_t>::largest_weight<std::int32_t>() const;
template std::int64_t GridWriter<std::int64_t>::largest_weight<std::int64_t>() const;
template double GridWriter<double>::largest_weight<float>() const;
template double GridWriter<double>::largest_weight<double>() const;
template GridStorage<std::int16_t> GridWriter<std::int64_t>::build(std::int64_t) const;
template GridStorage<std::int32_t> GridWriter<std::int64_t>::build(std::int64_t) const;
template GridStorage<std::int64_t> GridWriter<std::int64_t>::build(std::int64_t) const;
template GridStorage<float> GridWriter<double>::build(double) const;
template GridStorage<double> GridWriter<double>::build(double) const;

}  // namespace mrfcut::detail
