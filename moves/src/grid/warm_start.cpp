// TRW-S may visit the sites in any fixed order. Here the first axis is cut into bands, and the even bands go
// before the odd ones. Bands of one parity share no edge, so they run on any number of threads with one
// result.
#include "grid/warm_start.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grid/cost_rows.hpp"
#include "grid/message_passing.hpp"
#include "mrfcut/graph/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr Label most_labels = 1024;
constexpr int widest_window = 31;
constexpr int widest_linear_window = 6;
constexpr std::int64_t values_for_a_thread = 1 << 17;

int sweeps() {
  const char* s = getenv("SWEEPS");
  return s ? atoi(s) : 5;
}

int padded(Label labels) { return labels <= 16 ? 16 : (labels + 31) / 32 * 32; }

/// A quadratic prior is cut off at the widest window, which messages seldom reach.
template <class V>
double prior_ceiling(const PlainGrid<V>& grid) {
  const auto largest = static_cast<double>(grid.largest_prior());
  if (grid.term().kind != PriorKind::quadratic) return largest;
  return std::min(largest, std::pow(widest_window + 1, 2));
}

template <class V>
MessagePrior message_prior(const PlainGrid<V>& grid) {
  const Label labels = grid.model().label_count;
  const int stride = padded(labels);
  const double ceiling = prior_ceiling(grid);
  const auto fraction = [&](Label a, Label b) {
    return static_cast<Fraction>(std::min(1.0, static_cast<double>(grid.prior(a, b)) / ceiling) * whole +
                                 0.5);
  };
  MessagePrior prior;
  for (auto& table : prior.tables) table.assign(static_cast<std::size_t>(labels) * stride, whole);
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
  for (Label distance = 1; distance < labels && fraction(0, distance) < whole;
       distance += doubling ? distance : 1) {
    prior.by_distance.push_back(fraction(0, distance));
  }
  return prior;
}

/// Message passing on the layers first <= i < end of the first axis, as a grid of their own.
template <class V>
class Slab {
 public:
  Slab(const PlainGrid<V>& grid, const MessagePrior& prior, double scale, int first_layer, int end_layer)
      : grid_(grid),
        layer_sites_(grid.model().site_count / layers_of(grid.grid())),
        layers_(end_layer - first_layer),
        first_site_(first_layer * layer_sites_),
        sites_(layers_ * layer_sites_),
        guard_(grid.longest_step()),
        stride_(padded(grid.model().label_count)),
        costs_(static_cast<std::size_t>(sites_) * stride_),
        weights_(edge_count()),
        messages_(edge_count() * stride_) {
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
    plan_bands();
  }

  /// A grid of one axis is one row.
  static int layers_of(const Grid& grid) { return grid.rank() == 1 ? 1 : grid.shape().front(); }

  void sweep() {
    pass(/*backwards=*/false);
    pass(/*backwards=*/true);
  }

  void finish(WarmStart& start, bool with_flows) {
    view_.chosen = start.labels.data() + first_site_;
    if (with_flows) {
      start.flow_memory = Buffer<std::int16_t>(messages_.size());
      start.flows = view_.flows = at_first_site(start.flow_memory);
    }
    pass(/*backwards=*/false);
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
          std::fill(rows + site * stride_ + labels, rows + (site + 1) * stride_, whole);
        }
      }
    });
  }

  void plan_bands() {
    constexpr int thinnest = 16;
    constexpr int thickest = 64;
    constexpr int multiple = 8;
    int reach = 0;
    for (int k = 0; k < grid_.offsets(); ++k) {
      if (grid_.steps()[k] == 0) continue;
      const Offset& offset = grid_.grid().offsets()[k];
      reach = std::max(reach, std::abs(offset.front()));
      // A later row must not overtake a site that it depends on.
      lag_ = std::max(lag_, 1 + (grid_.steps()[k] > 0 ? -offset.back() : offset.back()));
    }
    const int wanted = (layers_ + thickest * multiple - 1) / (thickest * multiple) * multiple;
    bands_ = std::clamp(layers_ / std::max(thinnest, 2 * reach + 2), 1, wanted);
  }

  int first_layer(int band) const { return static_cast<int>(std::int64_t{layers_} * band / bands_); }

  RowPlan plan_row(int row, int band, bool backwards) const {
    RowPlan plan{row * view_.row_length, {}, 0};
    const int layer = plan.first_site / layer_sites_;
    for (int direction = 0; direction < 2 * grid_.offsets(); ++direction) {
      const int sign = direction % 2 == 0 ? 1 : -1;
      const Site step = grid_.steps()[direction / 2];
      const int target = layer + sign * grid_.grid().offsets()[direction / 2].front();
      const bool other_band = step != 0 && target >= 0 && target < layers_ &&
                              (target < first_layer(band) || target >= first_layer(band + 1));
      const bool later = (other_band ? band % 2 == 0 : (step >= 0) == (sign > 0)) != backwards;
      plan.directions.insert(later ? plan.directions.begin() + plan.later++ : plan.directions.end(),
                             direction);
    }
    return plan;
  }

  void pass_band(int band, bool backwards) const {
    const int rows_in_layer = layer_sites_ / view_.row_length;
    const int first = first_layer(band) * rows_in_layer;
    const int count = first_layer(band + 1) * rows_in_layer - first;
    std::vector<RowPlan> batch;
    for (int index = 0; index < count; ++index) {
      batch.push_back(plan_row(first + (backwards ? count - 1 - index : index), band, backwards));
      if (batch.size() < rows_in_batch && index + 1 < count) continue;
      pass_messages(view_, batch, lag_, backwards);
      batch.clear();
    }
  }

  void pass(bool backwards) const {
    const std::int64_t grain = std::ssize(costs_) < values_for_a_thread ? bands_ : 1;
    for (const int parity : {backwards ? 1 : 0, backwards ? 0 : 1}) {
      parallel_for(0, (bands_ + 1 - parity) / 2, grain, [&](std::int64_t begin, std::int64_t end) {
        for (auto index = begin; index < end; ++index) pass_band(2 * index + parity, backwards);
      });
    }
  }

  const PlainGrid<V>& grid_;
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
  int bands_ = 1;
  int lag_ = 1;
};

/// The power of two that makes the most of 16 bits, with room for the sum of a site's messages and its cost.
template <class V>
std::optional<double> fixed_point_scale(const PlainGrid<V>& grid) {
  constexpr int widest_shift = 30;
  const double dearest_edge = static_cast<double>(grid.largest_weight()) * prior_ceiling(grid);
  if (dearest_edge == 0) return std::nullopt;
  const int shift = std::ilogb(whole / (6.0 * grid.offsets()) / dearest_edge);
  if (std::abs(shift) > (std::is_integral_v<V> ? 2 : 3) * widest_shift) return std::nullopt;
  return std::ldexp(1.0, shift);
}

}  // namespace

template <class V>
std::optional<WarmStart> warm_start(Run<V>& run, const PlainGrid<V>& grid, bool with_flows) {
  const ScopedTimer timer(run.summary.warm_start_seconds);
  const Model<V>& model = grid.model();
  const std::optional<double> scale = fixed_point_scale(grid);
  if (!scale || model.label_count > most_labels) return std::nullopt;

  const int layers = Slab<V>::layers_of(grid.grid());
  const std::size_t plane = sizeof(std::int16_t) * padded(model.label_count) * (model.site_count / layers);
  const std::size_t budget = run.options.resources.memory;
  const auto slab_layers =
      static_cast<int>(std::min<std::size_t>(layers, budget / (plane * (1 + grid.offsets()))));
  if (slab_layers == 0) {
    run.note(
        "The warm start does not fit in the memory budget and was left out, which may change the labels.");
    return std::nullopt;
  }
  const int slabs = (layers + slab_layers - 1) / slab_layers;
  if (slabs > 1) {
    run.note(fmt::format(
        "The warm start ran in {} parts to fit in the memory budget, which may change the labels.", slabs));
  }
  with_flows = with_flows && plane * layers * (1 + 2 * grid.offsets()) <= budget;

  const MessagePrior prior = message_prior(grid);
  WarmStart start;
  start.labels.resize(model.site_count);
  start.stride = padded(model.label_count);
  start.flow_unit = static_cast<float>(1 / *scale);
  for (std::int64_t part = 0; part < slabs; ++part) {
    if (run.should_stop()) return std::nullopt;
    Slab<V> slab(grid, prior, *scale, layers * part / slabs, layers * (part + 1) / slabs);
    for (int sweep = 0; sweep < sweeps() && !run.should_stop(); ++sweep) slab.sweep();
    slab.finish(start, with_flows);
  }
  return start;
}

template <class V>
std::vector<Label> warm_start_labels(Run<V>& run) {
  const auto grid = PlainGrid<V>::of(run.model);
  auto start = grid ? warm_start(run, *grid, /*with_flows=*/false) : std::nullopt;
  return start ? std::move(start->labels) : std::vector<Label>();
}

template std::optional<WarmStart> warm_start(Run<std::int64_t>&, const PlainGrid<std::int64_t>&, bool);
template std::optional<WarmStart> warm_start(Run<double>&, const PlainGrid<double>&, bool);
template std::vector<Label> warm_start_labels(Run<std::int64_t>&);
template std::vector<Label> warm_start_labels(Run<double>&);

}  // namespace mrfcut::detail
