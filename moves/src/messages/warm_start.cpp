// The sites take their turns row by row. Threads take batches of rows, and each stays behind the batch before
// it like a wavefront, so any number of them gives the result of one.
#include "messages/warm_start.hpp"

#include <fmt/core.h>

#include <atomic>
#include <bit>
#include <cmath>
#include <thread>

#include "messages/message_passing.hpp"
#include "mrfcut/energy/detail/compile/cost_rows.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr Label most_labels = 1024;
constexpr int columns_for_a_thread = 32;
constexpr int widest_window = 31;
constexpr int widest_linear_window = 6;
constexpr std::int64_t values_for_a_thread = 1 << 17;
constexpr int sweeps = 5;

int padded(Label labels) { return labels <= 16 ? 16 : (labels + 31) / 32 * 32; }

/// A quadratic prior is cut off at the widest window, which messages seldom reach.
template <class V>
double prior_ceiling(const GridPart<V>& grid) {
  const auto largest = static_cast<double>(grid.largest_prior());
  if (grid.term().kind != PriorKind::quadratic) return largest;
  return std::min(largest, std::pow(widest_window + 1, 2));
}

template <class V>
MessagePrior message_prior(const GridPart<V>& grid) {
  const Label labels = grid.model().label_count;
  const int stride = padded(labels);
  const double ceiling = prior_ceiling(grid);
  const auto fraction = [&](Label a, Label b) {
    return static_cast<Fraction>(
        std::lround(std::min(1.0, static_cast<double>(grid.prior(a, b)) / ceiling) * fixed_point_one));
  };
  MessagePrior prior;
  for (auto& table : prior.tables) table.assign(static_cast<std::size_t>(labels) * stride, fixed_point_one);
  for (Label a = 0; a < labels; ++a) {
    for (Label b = 0; b < labels; ++b)
      prior.tables[0][a * stride + b] = prior.tables[1][b * stride + a] = fraction(a, b);
  }
  if (grid.term().kind == PriorKind::table) {
    prior.form = MessagePrior::Form::table;
    return prior;
  }
  const bool doubling = grid.term().kind == PriorKind::linear && ceiling > widest_linear_window;
  prior.form = doubling ? MessagePrior::Form::doubling : MessagePrior::Form::window;
  for (Label distance = 1; distance < labels && fraction(0, distance) < fixed_point_one;
       distance += doubling ? distance : 1) {
    prior.by_distance.push_back(fraction(0, distance));
  }
  return prior;
}

/// How far a batch has come along its last row.
struct alignas(64) Front {
  std::atomic<int> done = 0;

  /// The batch belongs to a running thread, and is seldom more than microseconds away.
  void wait_for(int sites) const {
    constexpr int spins_before_yielding = 4000;
    for (int spins = 0; done.load(std::memory_order_acquire) < sites; ++spins) {
      if (spins > spins_before_yielding) std::this_thread::yield();
    }
  }

  /// Lets the next batch go on, after an exception too.
  struct Finisher {
    Front& front;
    ~Finisher() { front.done.store(infinity<int>, std::memory_order_release); }
  };
};

/// Message passing on the layers first <= i < end of the first axis, as a grid of their own.
template <class V>
class Slab {
 public:
  Slab(const GridPart<V>& grid, const MessagePrior& prior, double scale, int first_layer, int end_layer)
      : grid_(grid),
        layer_sites_(grid.model().site_count / layers_of(grid.grid())),
        layers_(end_layer - first_layer),
        first_site_(first_layer * layer_sites_),
        sites_(layers_ * layer_sites_),
        guard_(grid.longest_step()),
        stride_(padded(grid.model().label_count)),
        costs_(Buffer<std::int16_t>::populated(static_cast<std::size_t>(sites_) * stride_)),
        weights_(edge_count()),
        messages_(Buffer<std::int16_t>::populated(edge_count() * stride_)) {
    view_ = {grid.model().label_count,
             stride_,
             row_length(grid.grid()),
             grid.steps(),
             &prior,
             costs_.data(),
             weights_.data() + guard_,
             edge_count() / grid.offsets(),
             at_first_site(messages_)};
    code_costs(scale);
    for (int offset = 0; offset < grid.offsets(); ++offset) {
      grid.copy_weights(offset, first_site_, first_site_ + sites_, scale * prior_ceiling(grid),
                        weights_.data() + guard_ + offset * view_.weight_stride);
    }
    if (std::ssize(costs_) >= values_for_a_thread) {
      threads_ = std::clamp(view_.row_length / columns_for_a_thread, 1, available_threads());
    }
  }

  /// A grid of one axis is one row.
  static int layers_of(const Grid& grid) { return grid.rank() == 1 ? 1 : grid.shape().front(); }

  void sweep() {
    pass(/*backwards=*/false);
    pass(/*backwards=*/true);
  }

  /// Uses the messages up.
  void finish(std::vector<Label>& labels, FirstFlows* flows) {
    const bool with_flows = flows != nullptr;
    view_.chosen = labels.data() + first_site_;
    Buffer<std::int16_t> pending;
    if (with_flows) {
      const std::int64_t in_flight = guard_ + std::int64_t{threads_ + 1} * rows_in_batch * view_.row_length;
      const std::size_t ring = std::bit_ceil<std::size_t>(std::min<std::int64_t>(in_flight, sites_));
      pending = Buffer<std::int16_t>(std::min<std::size_t>(ring, sites_) * grid_.offsets() * stride_);
      view_.pending = pending.data();
      view_.pending_mask = static_cast<Site>(ring - 1);
    }
    pass(/*backwards=*/false);
    if (!with_flows) return;
    flows->values = view_.messages;
    flows->memory = std::move(messages_);
  }

 private:
  std::size_t edge_count() const { return (static_cast<std::size_t>(sites_) + 2 * guard_) * grid_.offsets(); }
  std::int16_t* at_first_site(const Buffer<std::int16_t>& by_edge) const {
    return by_edge.data() + static_cast<std::size_t>(guard_) * grid_.offsets() * stride_;
  }

  void code_costs(double scale) {
    constexpr double highest = 30000;
    const Label labels = view_.labels;
    parallel_for(0, sites_, values_for_a_thread / stride_, [&](std::int64_t begin, std::int64_t end) {
      constexpr Site chunk = 512;
      for (auto first = static_cast<Site>(begin); first < end; first += chunk) {
        const Site count = std::min<Site>(chunk, end - first);
        std::int16_t* rows = costs_.data() + static_cast<std::size_t>(first) * stride_;
        code_cost_rows(grid_.model(), first_site_ + first, first_site_ + first + count,
                       {highest / scale, highest, scale}, rows, stride_);
        for (Site site = 0; site < count && labels < stride_; ++site) {
          std::fill(rows + site * stride_ + labels, rows + (site + 1) * stride_, fixed_point_one);
        }
      }
    });
  }

  /// A later row must not overtake a site that it depends on.
  int lag() const {
    int lag = 1;
    for (int k = 0; k < grid_.offsets(); ++k) {
      const int along_row = grid_.grid().offsets()[k].back();
      if (grid_.steps()[k] != 0) lag = std::max(lag, 1 + (grid_.steps()[k] > 0 ? -along_row : along_row));
    }
    return lag;
  }

  void pass(bool backwards) const {
    const int rows = sites_ / view_.row_length;
    const int batches = (rows + rows_in_batch - 1) / rows_in_batch;
    const int row_lag = lag();
    std::vector<Front> fronts(batches + 1);
    fronts[0].done = view_.row_length;
    std::atomic<int> next = 0;
    parallel_for(0, threads_, 1, [&](std::int64_t, std::int64_t) {
      for (int index = next++; index < batches; index = next++) {
        const int first = index * rows_in_batch;
        RowBatch batch{backwards ? rows - 1 - first : first,
                       std::min(rows_in_batch, rows - first),
                       row_lag,
                       backwards,
                       {}};
        const Front::Finisher finisher{fronts[index + 1]};
        if (threads_ > 1) {
          batch.pace = [&](int done, int wanted) {
            fronts[index + 1].done.store(done, std::memory_order_release);
            fronts[index].wait_for(std::min(wanted + row_lag, view_.row_length));
          };
        }
        pass_messages(view_, batch);
      }
    });
  }

  const GridPart<V>& grid_;
  Site layer_sites_;
  int layers_;
  Site first_site_;
  Site sites_;
  Site guard_;
  int stride_;
  Buffer<std::int16_t> costs_;
  Buffer<std::int16_t> weights_;
  Buffer<std::int16_t> messages_;
  MessageGrid view_{};
  int threads_ = 1;
};

/// The power of two that makes the most of 16 bits, with room for the sum of a site's messages and its cost.
template <class V>
std::optional<double> fixed_point_scale(const GridPart<V>& grid) {
  constexpr int widest_shift = 30;
  const double dearest_edge = static_cast<double>(grid.largest_weight()) * prior_ceiling(grid);
  if (dearest_edge == 0) return std::nullopt;
  const int shift = std::ilogb(fixed_point_one / (6.0 * grid.offsets()) / dearest_edge);
  if (std::abs(shift) > (std::is_integral_v<V> ? 2 : 3) * widest_shift) return std::nullopt;
  return std::ldexp(1.0, shift);
}

}  // namespace

template <class V>
bool warm_start(Run<V>& run, bool with_flows) {
  if (run.structure.grid_part() == nullptr) return false;
  const GridPart<V>& grid = *run.structure.grid_part();
  const ScopedTimer timer(run.summary.warm_start_seconds);
  const Model<V>& model = grid.model();
  const std::optional<double> scale = fixed_point_scale(grid);
  if (!scale || model.label_count > most_labels) return false;

  const int layers = Slab<V>::layers_of(grid.grid());
  const std::size_t plane = sizeof(std::int16_t) * padded(model.label_count) * (model.site_count / layers);
  const std::size_t budget = run.options.resources.memory;
  const auto slab_layers =
      static_cast<int>(std::min<std::size_t>(layers, budget / (plane * (1 + grid.offsets()))));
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
               plane * layers * 2 * grid.offsets() <= budget;

  const MessagePrior prior = message_prior(grid);
  std::vector<Label> labels(model.site_count);
  run.first_flows.stride = padded(model.label_count);
  run.first_flows.unit = static_cast<float>(1 / *scale);
  for (std::int64_t part = 0; part < slabs; ++part) {
    if (run.should_stop()) return false;
    Slab<V> slab(grid, prior, *scale, layers * part / slabs, layers * (part + 1) / slabs);
    for (int sweep = 0; sweep < sweeps && !run.should_stop(); ++sweep) slab.sweep();
    slab.finish(labels, with_flows ? &run.first_flows : nullptr);
  }
  run.result.labels = std::move(labels);
  return true;
}

template bool warm_start(Run<std::int64_t>&, bool);
template bool warm_start(Run<double>&, bool);

}  // namespace mrfcut::detail
