#include "messages/warm_start.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>

#include "messages/stand_in.hpp"
#include "messages/wavefront.hpp"
#include "mrfcut/energy/detail/compile/cost_rows.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

/// Among many vectors a sweep costs far more than the moves that it saves, after the first two.
int sweeps_for(const MessagePrior& prior) {
  constexpr std::size_t many_vectors = 256;
  return prior.places.size() > many_vectors ? 2 : 5;
}

/// A grid of one axis is one row.
int layers_of(const Grid& grid) { return grid.rank() == 1 ? 1 : grid.shape().front(); }

Grid with_layers(const Grid& grid, int layers) {
  std::vector<int> shape = grid.shape();
  if (grid.rank() > 1) shape.front() = layers;
  return {std::move(shape), grid.offsets()};
}

/// Message passing on the layers first <= i < end of the first axis, as a grid of their own.
template <class V>
class Slab {
 public:
  Slab(const GridPart<V>& part, const StandIn& stand_in, double scale, int first_layer, int end_layer,
       StopPoints stop)
      : part_(part),
        stop_(stop),
        grid_(with_layers(part.grid, end_layer - first_layer)),
        first_site_(first_layer * (part.places() / layers_of(part.grid))),
        sites_(grid_.site_count()),
        guard_(part.longest_step()),
        stride_(padded(part.model.label_count)),
        costs_(Buffer<std::int16_t>::populated(static_cast<std::size_t>(sites_) * stride_)),
        weights_(edge_count()),
        messages_(Buffer<std::int16_t>::populated(edge_count() * stride_)),
        threads_(std::ssize(costs_) >= values_for_a_thread ? available_threads() : 1),
        forwards_(grid_, /*backwards=*/false, threads_),
        backwards_(grid_, /*backwards=*/true, threads_) {
    view_ = {part.model.label_count,  stride_,       row_length(grid_),        part.steps,
             &stand_in.fractions,     costs_.data(), weights_.data() + guard_, edge_count() / part.offsets(),
             at_first_site(messages_)};
    code_costs(scale);
    parallel_for(0, part.offsets(), threads_ > 1 ? 1 : part.offsets(), [&](int begin, int end) {
      for (int offset = begin; offset < end; ++offset) {
        stand_in.prior.copy_weights(part.grid, offset, first_site_, first_site_ + sites_,
                                    scale * stand_in.ceiling,
                                    weights_.data() + guard_ + offset * view_.weight_stride);
      }
    });
  }

  void sweep() {
    forwards_.pass(view_, stop_);
    backwards_.pass(view_, stop_);
  }

  /// Uses the messages up.
  void finish(std::vector<Label>& labels, FirstFlows* flows) {
    view_.chosen = labels.data() + first_site_;
    if (flows == nullptr) return forwards_.pass(view_, stop_);
    const int batches = 2 * threads_;
    const std::int64_t in_flight = guard_ + std::int64_t{batches} * rows_in_batch * view_.row_length;
    const std::size_t ring = std::bit_ceil<std::size_t>(std::min<std::int64_t>(in_flight, sites_));
    const Buffer<std::int16_t> pending(std::min<std::size_t>(ring, sites_) * part_.offsets() * stride_);
    view_.pending = pending.data();
    view_.pending_mask = static_cast<Site>(ring - 1);
    Wavefront(grid_, /*backwards=*/false, threads_, batches).pass(view_, stop_);
    flows->values = view_.messages;
    flows->memory = std::move(messages_);
  }

 private:
  std::size_t edge_count() const { return (static_cast<std::size_t>(sites_) + 2 * guard_) * part_.offsets(); }
  std::int16_t* at_first_site(const Buffer<std::int16_t>& by_edge) const {
    return by_edge.data() + static_cast<std::size_t>(guard_) * part_.offsets() * stride_;
  }

  void code_costs(double scale) {
    constexpr double highest = 30000;
    const Label labels = view_.labels;
    for_each_chunk(sites_, stride_, [&](Site begin, Site end) {
      std::int16_t* rows = costs_.data() + static_cast<std::size_t>(begin) * stride_;
      code_cost_rows(part_, first_site_ + begin, first_site_ + end, {highest / scale, highest, scale}, rows,
                     stride_);
      for (Site site = 0; site < end - begin && labels < stride_; ++site) {
        std::fill(rows + site * stride_ + labels, rows + (site + 1) * stride_, fixed_point_one);
      }
    });
  }

  const GridPart<V>& part_;
  StopPoints stop_;
  Grid grid_;
  Site first_site_;
  Site sites_;
  Site guard_;
  int stride_;
  Buffer<std::int16_t> costs_;
  Buffer<std::int16_t> weights_;
  Buffer<std::int16_t> messages_;
  int threads_;
  Wavefront forwards_;
  Wavefront backwards_;
  MessageGrid view_{};
};

/// The power of two that makes the most of 16 bits, with room for the sum of a site's messages and its cost.
template <class V>
std::optional<double> fixed_point_scale(const StandIn& stand_in, int offsets) {
  constexpr int widest_shift = 30;
  const int shift =
      std::ilogb(fixed_point_one / (6.0 * offsets) / (stand_in.prior.weight_ceiling * stand_in.ceiling));
  if (std::abs(shift) > (std::is_integral_v<V> ? 2 : 3) * widest_shift) return std::nullopt;
  return std::ldexp(1.0, shift);
}

}  // namespace

template <class V>
bool warm_start(Run<V>& run, bool with_flows) {
  const ScopedTimer timer(run.summary.warm_start_seconds);
  const GridPart<V>& part = *run.structure.grid_part();
  const Model<V>& model = run.model;
  const std::optional<StandIn> stand_in = stand_in_for(run.structure.bounded_terms());
  const std::optional<double> scale =
      stand_in ? fixed_point_scale<V>(*stand_in, part.offsets()) : std::nullopt;
  if (stand_in && !scale)
    run.note(
        "The warm start was passed over: the pairwise costs are too large or too small for it. Costs nearer "
        "to 1 would bring it back.");
  if (!stand_in || !scale) return false;

  const int layers = layers_of(part.grid);
  const std::size_t plane = sizeof(std::int16_t) * padded(model.label_count) * (part.places() / layers);
  const std::size_t budget = run.options.resources.memory;
  const auto slab_layers =
      static_cast<int>(std::min<std::size_t>(layers, budget / (plane * (1 + part.offsets()))));
  if (slab_layers == 0) {
    run.note(
        "The warm start does not fit in the memory budget and was left out, which may change the labels.");
    return false;
  }
  const int slabs = (layers + slab_layers - 1) / slab_layers;
  if (slabs > 1) {
    run.note(fmt::format(
        "The warm start ran in {} parts to fit in the memory budget, which may change the labels.", slabs));
  }
  with_flows = with_flows && run.options.resources.reuse && slabs == 1 &&
               plane * layers * 2 * part.offsets() <= budget;

  std::vector<Label> labels(part.places());
  run.first_flows.stride = padded(model.label_count);
  run.first_flows.unit = static_cast<float>(1 / *scale);
  for (std::int64_t index = 0; index < slabs; ++index) {
    if (run.should_stop()) return false;
    with_stop_points(run.stop_rule, [&] {
      Slab<V> slab(part, *stand_in, *scale, layers * index / slabs, layers * (index + 1) / slabs,
                   run.stop_rule);
      for (int sweep = 0; sweep < sweeps_for(stand_in->fractions) && !run.should_stop(); ++sweep)
        slab.sweep();
      slab.finish(labels, with_flows ? &run.first_flows : nullptr);
      run.sample_memory();
    });
  }
  part.places_to_sites(labels);
  model.limit_labels(labels);
  run.result.labels = std::move(labels);
  return true;
}

template bool warm_start(Run<std::int64_t>&, bool);
template bool warm_start(Run<double>&, bool);

}  // namespace mrfcut::detail
