// The construction is that of Kolmogorov and Zabih (2004). Each row of the grid becomes one line of excesses
// and one of capacities for each direction, and each line is dealt out to the tiles that the row crosses.
#include "mrfcut/energy/detail/compile/grid_writer.hpp"

#include <array>
#include <cstring>
#include <numeric>

#include "compile/line_loops.hpp"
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

/// Writes rows of the network. Each thread has its own.
template <class V>
template <class C>
class GridWriter<V>::RowWriter {
 public:
  RowWriter(const GridWriter& network, const GridView<C>& view, V weight_ceiling, V extra_arcs)
      : network_(network),
        part_(network.part_),
        model_(part_.model),
        view_(view),
        length_(row_length(view.layout().grid())),
        ceiling_(static_cast<C>(weight_ceiling)),
        limit_(static_cast<C>(network.excess_limit(weight_ceiling))),
        special_limit_(static_cast<C>(limit_ + (std::is_integral_v<C> ? 1 : 2) * extra_arcs)),
        has_site_costs_(network.arcs_.has_site_costs()),
        line_(round_up(length_) + 2 * line_step),
        further_line_(network.arcs_.terms.size() > 1 ? line_.size() : 0) {}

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
    const std::size_t plane = static_cast<std::size_t>(network_.offsets_[slot / 2]) * part_.places();
    return {run.begin - row * length_, run.end - run.begin, plane + run.begin + (forward ? 0 : run.step)};
  }

  template <class T>
  const LineLoops<T, C>& loops() const {
    return std::get<LineLoops<T, C>>(loops_);
  }

  bool find_capacities(int row, Slot slot) {
    const Arcs arcs = arcs_of(row, slot);
    if (arcs.count == 0) return false;
    C* const out = line_.data() + arcs.begin;
    bool any = false;
    for (const auto& term : network_.arcs_.terms) {
      const auto factor = static_cast<C>(slot % 2 == 0 ? term.shape.forward : term.shape.backward);
      if (factor == 0) continue;
      weigh_arcs(term.weights, arcs, factor, any ? further_line_.data() : out);
      if (any) std::transform(out, out + arcs.count, further_line_.begin(), out, std::plus<C>());
      any = true;
    }
    std::fill(line_.data(), out, C{0});
    std::fill(out + arcs.count, line_.data() + length_, C{0});
    return any;
  }

  void weigh_arcs(const CostArray<V>& weights, const Arcs& arcs, C factor, C* out) {
    if (weights.size() == 1) {
      std::fill_n(out, arcs.count, static_cast<C>(std::min<V>(weights[0], ceiling_) * factor));
      return;
    }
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

  void find_excesses(int row) {
    const Site first = row * length_;
    const Site begin = part_.first_site_from(first);
    const Site end = part_.first_site_from(first + length_);
    if (has_site_costs_) find_site_costs(row);
    const bool plain = model_.unaries.size() == 1 && model_.unaries.front().is_dense() && !has_site_costs_;
    if (plain && read_excesses(begin, end)) {
      if (end - begin < length_) spread_over_places(first, begin, end);
    } else {
      wide_ = site_costs_;
      wide_.resize(2 * static_cast<std::size_t>(length_));
      for (const UnaryTerm<V>& term : model_.unaries) add_unary(term, first, begin, end);
      loops<V>().excesses(wide_.data(), length_, limit_, line_.data());
    }
    const auto& all = network_.special_;
    auto special = std::ranges::lower_bound(all, first, {}, &PlaceCosts<V>::place);
    for (; special != all.end() && special->place < first + length_; ++special) {
      const int column = special->place - first;
      std::array<V, 2> costs{};
      model_.unary_row(part_.site_at(special->place), costs.data());
      for (const Label label : {0, 1}) {
        costs[label] = add_costs(costs[label], special->costs[label]);
        if (has_site_costs_) costs[label] = add_costs(costs[label], site_costs_[2 * column + label]);
      }
      loops<V>().excesses(costs.data(), 1, special_limit_, &line_[column]);
    }
  }

  /// Straight from the one unary array, if its type allows.
  bool read_excesses(Site begin, Site end) {
    return model_.unaries.front().dense.visit([&]<class T>(std::span<const T> costs) {
      if constexpr (has_line_loops<T, C>) {
        const int count = std::min(round_up(end - begin), model_.site_count - begin);
        loops<T>().excesses(costs.data() + 2 * static_cast<std::size_t>(begin), count, limit_, line_.data());
      }
      return has_line_loops<T, C>;
    });
  }

  void spread_over_places(Site first, Site begin, Site end) {
    std::fill(line_.data() + (end - begin), line_.data() + length_, C{0});
    for (Site site = end - 1; site >= begin; --site) {
      const C excess = std::exchange(line_[site - begin], C{0});
      line_[part_.place_of(site) - first] = excess;
    }
  }

  void add_unary(const UnaryTerm<V>& term, Site first, Site begin, Site end) {
    for (Site site = begin; site < end; ++site) {
      V* costs = &wide_[2 * static_cast<std::size_t>(part_.place_of(site) - first)];
      for (const Label label : {0, 1}) {
        const V cost =
            term.is_dense() ? term.dense[2 * static_cast<std::size_t>(site) + label] : term.cost(site, label);
        costs[label] = add_costs(costs[label], cost);
      }
    }
  }

  /// The unary costs that splitting the pairwise terms leaves on the sites.
  void find_site_costs(int row) {
    const Buffer<V>& given = network_.arcs_.site_costs;
    site_costs_.assign(2 * static_cast<std::size_t>(length_), 0);
    if (!given.empty())
      std::copy_n(&given[row * site_costs_.size()], site_costs_.size(), site_costs_.begin());
    for (const auto& term : network_.arcs_.terms) {
      for (Slot slot = 0; slot < view_.directions(); ++slot) {
        const Arcs arcs = arcs_of(row, slot);
        const V share = slot % 2 == 0 ? term.shape.first : term.shape.second;
        for (int index = 0; index < arcs.count && share != 0; ++index) {
          V& cost = site_costs_[2 * static_cast<std::size_t>(arcs.begin + index) + 1];
          cost = add_costs(cost, share * term.weights.of_edge(arcs.edge + index));
        }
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
  const GridPart<V>& part_;
  const Model<V>& model_;
  GridView<C> view_;
  int length_;
  C ceiling_;
  C limit_;
  C special_limit_;
  bool has_site_costs_;
  AllLineLoops loops_ = choose_line_loops();
  std::vector<C> line_;
  std::vector<C> further_line_;
  std::vector<V> wide_;
  std::vector<V> site_costs_;
};

template <class V>
GridWriter<V>::GridWriter(const GridPart<V>& part, const GridArcs<V>& arcs,
                          std::vector<PlaceCosts<V>> extra_costs,
                          const std::function<bool(const TileLayout&)>& takes)
    : part_(part),
      arcs_(arcs),
      shapes_(arcs.sum_of_shapes()),
      layout_(std::make_shared<TileLayout>(squeezed(part.grid, offsets_))),
      special_(std::move(extra_costs)) {
  if (!takes(*layout_)) {
    layout_ = std::make_shared<TileLayout>(part.grid);
    offsets_.resize(part.offsets());
    std::iota(offsets_.begin(), offsets_.end(), 0);
  }
  for (const Site site : part.model.special_sites()) special_.push_back({part.place_of(site), {0, 0}});
  // The first entry of a place has its extra costs.
  std::ranges::stable_sort(special_, {}, &PlaceCosts<V>::place);
  const auto same_place = [](const PlaceCosts<V>& a, const PlaceCosts<V>& b) { return a.place == b.place; };
  special_.erase(std::unique(special_.begin(), special_.end(), same_place), special_.end());
}

template <class V>
V GridWriter<V>::largest_weight(V room) const {
  // For each direction: an arc out, an arc in, and the excess limit's share, which is doubled for floats.
  const Wide<V> larger = std::max(shapes_.forward, shapes_.backward);
  const Wide<V> shares =
      Wide<V>{shapes_.forward} + shapes_.backward + (std::is_integral_v<V> ? 1 : 2) * larger;
  return static_cast<V>(room / std::max<Wide<V>>(layout_->directions() * shares, 1));
}

template <class V>
V GridWriter<V>::excess_limit(V weight_ceiling) const {
  const V arcs = weight_ceiling * std::max(shapes_.forward, shapes_.backward) * layout_->directions();
  return std::is_integral_v<V> || arcs == 0 ? arcs + 1 : 2 * arcs;
}

template <class V>
template <class C>
GridStorage<C> GridWriter<V>::build(V weight_ceiling, V extra_arcs) const {
  GridStorage<C> storage(layout_);
  share_bands(*layout_, [&](std::int64_t begin, std::int64_t end) {
    RowWriter<C> writer(*this, storage.view(), weight_ceiling, extra_arcs);
    for_each_row(*layout_, begin, end, [&](int row, Node first) { writer.write(row, first); });
  });
  return storage;
}

template <class V>
std::vector<Label> GridWriter<V>::labels(const NodeSet& source_side) const {
  std::vector<Label> labels;
  labels.reserve(part_.places());
  prefer_huge_pages(labels.data(), labels.capacity() * sizeof(Label));
  populate(labels.data(), labels.capacity() * sizeof(Label));
  labels.resize(part_.places());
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

template class GridWriter<std::int64_t>;
template class GridWriter<double>;

template GridStorage<std::int16_t> GridWriter<std::int64_t>::build(std::int64_t, std::int64_t) const;
template GridStorage<std::int32_t> GridWriter<std::int64_t>::build(std::int64_t, std::int64_t) const;
template GridStorage<std::int64_t> GridWriter<std::int64_t>::build(std::int64_t, std::int64_t) const;
template GridStorage<float> GridWriter<double>::build(double, double) const;
template GridStorage<double> GridWriter<double>::build(double, double) const;

}  // namespace mrfcut::detail
