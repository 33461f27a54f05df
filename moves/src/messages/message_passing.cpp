#include "messages/message_passing.hpp"

#include <algorithm>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/compiler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "messages/message_passing.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "messages/lowest_lane-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Value = std::int16_t;

/// `Stride` and `Directions`, if not 0, fix those of the grid so that loops unroll. `Lanes` divides the
/// stride.
template <int Lanes, int Stride, int Directions>
class Pass {
  using Tag = hn::CappedTag<Value, Lanes>;
  using Vec = hn::Vec<Tag>;
  static constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

  /// An edge, as offsets from a site's own entries.
  struct EdgeEntries {
    std::ptrdiff_t message;
    std::ptrdiff_t weight;
    Site step;
    int against;
  };

  /// A message that waits for its minimum over the sender's labels.
  struct Outgoing {
    Value* message;
    Value weight;
    int against;
  };

 public:
  Pass(const MessageGrid& grid, const RowBatch& batch)
      : grid_(grid),
        batch_(batch),
        edges_(directions()),
        gamma_(static_cast<Fraction>(fixed_point_one / offsets())),
        outgoing_(batch.rows * offsets()),
        scratch_((2 * outgoing_.size() + 6) * stride()),
        belief_(3 * stride()) {
    std::fill(scratch_.begin(), scratch_.end(), fixed_point_one);
    for (int offset = 0; offset < offsets(); ++offset) {
      const Site step = grid.steps[offset];
      const auto weights = static_cast<std::ptrdiff_t>(offset * grid.weight_stride);
      const std::ptrdiff_t back = -step;
      edges_[offset] = {offset * stride(), weights, step, 0};
      edges_[offsets() + offset] = {(back * offsets() + offset) * stride(), back + weights, -step, 1};
      if ((step < 0) != batch.backwards) std::swap(edges_[offset], edges_[offsets() + offset]);
    }
  }

  template <bool Last>
  HWY_NOINLINE void run() {
    const int length = grid_.row_length;
    const int lag = batch_.lag;
    const int heading = batch_.backwards ? -1 : 1;
    const Site corner = batch_.first_row * length + (batch_.backwards ? length - 1 : 0);
    const int spread = (batch_.rows - 1) * lag;
    const bool potts = grid_.prior->form == MessagePrior::Form::window && grid_.prior->by_distance.empty();
    for (int time = batch_.begin; time < std::min(batch_.end, length + spread); ++time) {
      int waiting = 0;
      for (int row = 0, rows = batch_.rows; row < rows; ++row) {
        const int column = time - row * lag;
        if (column < 0 || column >= length) continue;
        visit<Last>(corner + heading * (row * length + column), heading, potts, waiting);
      }
      for (int index = 0; index < waiting; ++index) send(outgoing_[index], source(index));
    }
  }

 private:
  int stride() const { return Stride != 0 ? Stride : grid_.stride; }
  int directions() const { return Directions != 0 ? Directions : 2 * static_cast<int>(grid_.steps.size()); }
  int offsets() const { return directions() / 2; }
  static HWY_INLINE Vec load(const Value* values) { return hn::LoadU(Tag(), values); }
  static HWY_INLINE void store(Vec vector, Value* values) { hn::StoreU(vector, Tag(), values); }
  static HWY_INLINE Vec all(Value value) { return hn::Set(Tag(), value); }
  static HWY_INLINE Vec times(Vec vector, Vec fraction) { return hn::MulFixedPoint15(vector, fraction); }

  /// Each source has a gap of the highest value on either side, so a window may reach past its ends.
  Value* source(int index) const { return scratch_.data() + (2 * index + 1) * stride(); }

  template <bool Last>
  HWY_INLINE void visit(Site site, int heading, bool potts, int& waiting) {
    const EdgeEntries* edges = edges_.data();
    const Value* costs = grid_.costs + static_cast<std::ptrdiff_t>(site) * stride();
    const std::ptrdiff_t entry = static_cast<std::ptrdiff_t>(site) * offsets() * stride();
    Value* messages = grid_.messages + entry;
    HWY_ALIGN Value fixed_share[Stride != 0 ? Stride : 1];
    Value* share = Stride != 0 ? fixed_share : belief_.data();
    const Vec gamma = all(gamma_);
    // The rows of a batch are more streams than the processor follows by itself.
    const std::ptrdiff_t ahead = heading * std::max(4 * stride(), 256);
    for (int label = 0; label < stride(); label += lanes) {
      if (label % 32 == 0) {
        detail::prefetch(costs + ahead + label);
        for (int k = 0; k < offsets(); ++k)
          detail::prefetch(messages + ahead * offsets() + k * stride() + label);
      }
      Vec belief = load(costs + label);
      for (int i = 0; i < directions(); ++i)
        belief = hn::SaturatedAdd(belief, load(messages + edges[i].message + label));
      store(times(belief, gamma), share + label);
    }
    if constexpr (Last) {
      choose_label(site, edges, costs, messages);
      if (grid_.pending != nullptr) turn_into_flows(site, edges, share, messages);
    }
    for (int i = 0; i < offsets(); ++i) {
      Value* message = messages + edges[i].message;
      const Value weight = grid_.weights[site + edges[i].weight];
      if (weight == 0) continue;
      Vec lowest = all(fixed_point_one);
      for (int label = 0; label < stride(); label += lanes) {
        lowest = hn::Min(lowest, hn::Sub(load(share + label), load(message + label)));
      }
      lowest = lowest_lane(Tag(), lowest);
      Value* out = potts ? message : source(waiting);
      for (int label = 0; label < stride(); label += lanes) {
        const Vec excess = hn::SaturatedSub(hn::Sub(load(share + label), load(message + label)), lowest);
        store(hn::Min(excess, all(weight)), out + label);
      }
      if (!potts) outgoing_[waiting++] = {message, weight, edges[i].against};
    }
  }

  HWY_INLINE void send(const Outgoing& outgoing, Value* from) {
    const MessagePrior& prior = *grid_.prior;
    const Vec weight = all(outgoing.weight);
    if (prior.form == MessagePrior::Form::window) {
      const int reach = static_cast<int>(prior.by_distance.size());
      constexpr int group = Stride != 0 ? Stride / lanes : 1;
      for (int label = 0; label < stride(); label += group * lanes) {
        Vec best[group];
        for (int j = 0; j < group; ++j) best[j] = load(from + label + j * lanes);
        // Of many labels, most lie far from any that the sender favours.
        const bool is_far =
            Stride == 0 && reach > 2 && is_flat(from + label - reach, from + label + reach, weight);
        for (int distance = 1; distance <= reach && !is_far; ++distance) {
          const Vec price = times(weight, all(prior.by_distance[distance - 1]));
          for (int j = 0; j < group; ++j)
            best[j] = nearby(best[j], from + label + j * lanes, distance, price);
        }
        for (int j = 0; j < group; ++j) store(best[j], outgoing.message + label + j * lanes);
      }
    } else if (prior.form == MessagePrior::Form::doubling) {
      send_by_doubling(outgoing, from);
    } else if (prior.form == MessagePrior::Form::separable) {
      if constexpr (Directions == 0) send_by_axes(outgoing, from);
    } else {
      send_by_table(outgoing, from);
    }
  }

  /// Whether the vectors that start from `first` to `last` hold nothing below the ceiling.
  static HWY_INLINE bool is_flat(const Value* first, const Value* last, Vec ceiling) {
    Vec lowest = load(last);
    for (; first < last; first += lanes) lowest = hn::Min(lowest, load(first));
    return hn::AllFalse(Tag(), hn::Lt(lowest, ceiling));
  }

  static HWY_INLINE Vec nearby(Vec best, const Value* from, int distance, Vec price) {
    return hn::Min(best, hn::SaturatedAdd(hn::Min(load(from - distance), load(from + distance)), price));
  }

  HWY_NOINLINE void send_by_doubling(const Outgoing& outgoing, Value* from) {
    Value* to = source(static_cast<int>(outgoing_.size()));
    int distance = 1;
    for (const Fraction fraction : grid_.prior->by_distance) {
      const Vec price = times(all(outgoing.weight), all(fraction));
      for (int label = 0; label < stride(); label += lanes) {
        store(nearby(load(from + label), from + label, distance, price), to + label);
      }
      std::swap(from, to);
      distance *= 2;
    }
    std::copy_n(from, stride(), outgoing.message);
  }

  /// to = min(best, price + from at this distance along the axis).
  HWY_INLINE void spread(const MessagePrior::Axis& axis, int distance, Vec price, const Value* from,
                         const Value* best, Value* to) const {
    const std::int16_t* const coordinates = axis.coordinates.data();
    const int shift = distance * axis.step;
    const Vec first = all(static_cast<Value>(distance));
    const Vec end = all(static_cast<Value>(axis.side - distance));
    for (int label = 0, labels = stride(); label < labels; label += lanes) {
      const Vec coordinate = load(coordinates + label);
      const Vec below =
          hn::IfThenElse(hn::Lt(coordinate, first), all(fixed_point_one), load(from + label - shift));
      const Vec nearest =
          hn::IfThenElse(hn::Lt(coordinate, end), hn::Min(below, load(from + label + shift)), below);
      store(hn::Min(load(best + label), hn::SaturatedAdd(nearest, price)), to + label);
    }
  }

  /// The minimum under a sum of priors is taken along one axis after the other (Felzenszwalb and Huttenlocher
  /// 2006). A cap is reached from the lowest label of the whole line.
  HWY_NOINLINE void send_by_axes(const Outgoing& outgoing, Value* from) {
    Value* to = source(static_cast<int>(outgoing_.size()));
    Value* spare = source(static_cast<int>(outgoing_.size()) + 1);
    const auto price = [&](Fraction fraction) { return times(all(outgoing.weight), all(fraction)); };
    for (const MessagePrior::Axis& axis : grid_.prior->axes) {
      for (int index = 0; index < std::ssize(axis.by_distance); ++index) {
        spread(axis, axis.doubles ? 1 << index : index + 1, price(axis.by_distance[index]), from,
               axis.doubles || index == 0 ? from : to, to);
        if (axis.doubles || index + 1 == std::ssize(axis.by_distance)) std::swap(from, to);
      }
      if (axis.cap == fixed_point_one) continue;
      const Value* lowest = from;
      int distance = 1;
      for (; 2 * distance < axis.side; distance *= 2) {
        spread(axis, distance, all(0), lowest, lowest, to);
        lowest = to;
        std::swap(to, spare);
      }
      for (int label = 0; label < stride(); label += lanes)
        store(hn::Min(load(from + label), hn::SaturatedAdd(load(lowest + label), price(axis.cap))),
              from + label);
      spread(axis, distance, price(axis.cap), lowest, from, to);
      std::swap(from, to);
    }
    std::copy_n(from, stride(), outgoing.message);
  }

  /// The prior of each label against a neighbour's.
  HWY_INLINE const Fraction* prior_against(Label other, int against) {
    const MessagePrior& prior = *grid_.prior;
    if (Directions != 0 || prior.axes.empty()) return &prior.tables[1 - against][other * stride()];
    Fraction* const row = belief_.data() + 2 * stride();
    const Fraction* const costs = &prior.by_vector[prior.by_vector.size() / 2 - prior.places[other]];
    for (Label label = 0; label < grid_.labels; ++label) row[label] = costs[prior.places[label]];
    return row;
  }

  HWY_NOINLINE void send_by_table(const Outgoing& outgoing, const Value* from) {
    const Fraction* table = grid_.prior->tables[outgoing.against].data();
    const Vec weight = all(outgoing.weight);
    Vec lowest = all(fixed_point_one);
    for (int label = 0; label < stride(); label += lanes) {
      Vec best = weight;
      for (Label own = 0; own < grid_.labels; ++own) {
        if (from[own] >= outgoing.weight) continue;
        best = hn::Min(best,
                       hn::SaturatedAdd(all(from[own]), times(weight, load(table + own * stride() + label))));
      }
      store(best, outgoing.message + label);
      lowest = hn::Min(lowest, best);
    }
    lowest = lowest_lane(Tag(), lowest);
    for (int label = 0; label < stride(); label += lanes) {
      store(hn::Sub(load(outgoing.message + label), lowest), outgoing.message + label);
    }
  }

  HWY_INLINE void choose_label(Site site, const EdgeEntries* edges, const Value* costs,
                               const Value* messages) {
    Value* totals = belief_.data() + stride();
    for (int label = 0; label < stride(); label += lanes) {
      Vec total = load(costs + label);
      for (int i = 0; i < offsets(); ++i)
        total = hn::SaturatedAdd(total, load(messages + edges[i].message + label));
      store(total, totals + label);
    }
    for (int i = offsets(); i < directions(); ++i) {
      const Value weight = grid_.weights[site + edges[i].weight];
      if (weight == 0) continue;
      const Fraction* row = prior_against(grid_.chosen[site + edges[i].step], edges[i].against);
      for (int label = 0; label < stride(); label += lanes)
        store(hn::SaturatedAdd(load(totals + label), times(all(weight), load(row + label))), totals + label);
    }
    Vec lowest = all(fixed_point_one);
    for (int label = 0; label < stride(); label += lanes) lowest = hn::Min(lowest, load(totals + label));
    lowest = lowest_lane(Tag(), lowest);
    for (int label = 0;; label += lanes) {
      const auto lane = hn::FindFirstTrue(Tag(), hn::Eq(load(totals + label), lowest));
      if (lane < 0) continue;
      grid_.chosen[site] = label + static_cast<Label>(lane);
      return;
    }
  }

  /// An edge's flow is g(first site) - g(second site), where g = incoming / 2 - gamma * belief / 4.
  HWY_INLINE void turn_into_flows(Site site, const EdgeEntries* edges, const Value* share, Value* messages) {
    for (int i = 0; i < directions(); ++i) {
      if (grid_.weights[site + edges[i].weight] == 0) continue;
      const bool later = i < offsets();
      const std::ptrdiff_t earlier_site = (later ? site : site + edges[i].step) & grid_.pending_mask;
      Value* pending = grid_.pending + (earlier_site * offsets() + i % offsets()) * stride();
      Value* message = messages + edges[i].message;
      for (int label = 0; label < stride(); label += lanes) {
        const Vec own =
            hn::Sub(hn::ShiftRight<1>(load(message + label)), hn::ShiftRight<2>(load(share + label)));
        if (later) {
          store(own, pending + label);
        } else {
          const Vec other = load(pending + label);
          store(edges[i].against != 0 ? hn::Sub(other, own) : hn::Sub(own, other), message + label);
        }
      }
    }
  }

  const MessageGrid grid_;
  const RowBatch& batch_;
  std::vector<EdgeEntries> edges_;  ///< Those to later sites come first.
  Fraction gamma_;
  std::vector<Outgoing> outgoing_;
  Buffer<Value> scratch_;
  Buffer<Value> belief_;
};

template <int Lanes, int Stride, int Directions>
void run_pass(const MessageGrid& grid, const RowBatch& batch) {
  Pass<Lanes, Stride, Directions> pass(grid, batch);
  if (grid.chosen != nullptr) {
    pass.template run<true>();
  } else {
    pass.template run<false>();
  }
}

void pass_rows(const MessageGrid& grid, const RowBatch& batch) {
#if HWY_TARGET != HWY_SCALAR
  if (grid.steps.size() == 2 && grid.prior->axes.empty()) {
    if (grid.stride == 16) return run_pass<16, 16, 4>(grid, batch);
    if (grid.stride == 32) return run_pass<32, 32, 4>(grid, batch);
    if (grid.stride == 64) return run_pass<32, 64, 4>(grid, batch);
  }
  if (grid.stride != 16) return run_pass<32, 0, 0>(grid, batch);
#endif
  run_pass<16, 0, 0>(grid, batch);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(pass_rows);
}

void pass_messages(const MessageGrid& grid, const RowBatch& batch) {
  HWY_DYNAMIC_DISPATCH(pass_rows)(grid, batch);
}

}  // namespace mrfcut::detail
#endif
