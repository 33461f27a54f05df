#include "expansion/grid/move_kernels.hpp"

#include <tuple>

#include "mrfcut/support/detail/compiler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "expansion/grid/move_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef MRFCUT_ALL_MOVE_KERNELS
#define MRFCUT_ALL_MOVE_KERNELS
namespace mrfcut::detail {
using AllMoveKernels =
    std::tuple<MoveKernels<std::int16_t>, MoveKernels<std::int32_t>, MoveKernels<float>, MoveKernels<double>>;
}
#endif

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The kernels that see only a network.
template <class T>
struct NetworkKernels {
  using Tag = hn::CappedTag<T, strip_sites>;
  using Vec = hn::Vec<Tag>;
  using Move = MovePlanes<T>;
  static constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

  static HWY_INLINE Vec load(const T* values) { return hn::LoadU(Tag(), values); }
  static HWY_INLINE void store(Vec vector, T* values) { hn::StoreU(vector, Tag(), values); }
  static HWY_INLINE Vec all(T value) { return hn::Set(Tag(), value); }

  /// Pushing seven eighths of a difference, not half, spreads it far sooner. An overflow would only push
  /// badly.
  static HWY_INLINE Vec overshoot(Vec difference, Vec forward, Vec backward) {
    Vec push;
    if constexpr (std::is_integral_v<T>) {
      push = hn::Sub(difference, hn::ShiftRight<3>(hn::Add(difference, all(4))));
    } else {
      push = hn::Mul(difference, all(0.875));
    }
    return hn::Max(hn::Min(push, forward), hn::Neg(backward));
  }

  static void diffuse(const Move& move, int offset, std::span<const Site> firsts, T* excess) {
    const Site step = move.steps[offset];
    T* forward = excess + (2 * offset + 1) * move.plane;
    T* backward = forward + move.plane;
    for (const Site first : firsts) {
      for (Site p = first; p < first + strip_sites; p += lanes) {
        if (step != 1) {
          const Vec push = overshoot(hn::Sub(load(excess + p), load(excess + p + step)), load(forward + p),
                                     load(backward + p + step));
          store(hn::Sub(load(excess + p), push), excess + p);
          store(hn::Add(load(excess + p + step), push), excess + p + step);
          store(hn::Sub(load(forward + p), push), forward + p);
          store(hn::Add(load(backward + p + step), push), backward + p + step);
        } else if constexpr (lanes > 1) {
          const Vec own = load(excess + p);
          const Vec ahead = load(forward + p);
          const Vec back = load(backward + p);
          const Vec sent = hn::OddEven(
              all(0), overshoot(hn::Sub(own, hn::Reverse2(Tag(), own)), ahead, hn::Reverse2(Tag(), back)));
          const Vec received = hn::Reverse2(Tag(), sent);
          store(hn::Add(hn::Sub(own, sent), received), excess + p);
          store(hn::Sub(ahead, sent), forward + p);
          store(hn::Add(back, received), backward + p);
        }
      }
    }
  }

  template <class Reals>
  static HWY_INLINE auto load_as(Reals reals, const T* values) {
    const auto loaded = hn::LoadU(hn::Rebind<T, Reals>(), values);
    if constexpr (std::is_floating_point_v<T>) {
      return loaded;
    } else if constexpr (sizeof(T) == 2) {
      return hn::ConvertTo(reals, hn::PromoteTo(hn::RebindToSigned<Reals>(), loaded));
    } else {
      return hn::ConvertTo(reals, loaded);
    }
  }

  static ExcessLeft keep_loaded_with_excess(const Move& move, std::vector<int>& strips, const T* network) {
    const hn::CappedTag<std::conditional_t<std::is_integral_v<T>, float, T>, strip_sites> reals;
    auto sum = hn::Zero(reals);
    std::int64_t sites = 0;
    std::size_t kept = 0;
    for (const int strip : strips) {
      const std::int64_t before = sites;
      const T* excess = network + strip * strip_sites;
      for (int lane = 0; lane < strip_sites; lane += lanes)
        sites += hn::CountTrue(Tag(), hn::Gt(load(excess + lane), all(move.noise)));
      for (std::size_t lane = 0; lane < strip_sites; lane += hn::Lanes(reals)) {
        sum = hn::Add(sum, hn::Max(load_as(reals, excess + lane), hn::Zero(reals)));
      }
      strips[kept] = strip;
      kept += sites > before ? 1 : 0;
    }
    strips.resize(kept);
    return {sites, hn::GetLane(hn::SumOfLanes(reals, sum))};
  }

  static std::uint32_t sites_with_excess(const Move& move, int strip, const T* network) {
    std::uint32_t sites = 0;
    for (int lane = 0; lane < strip_sites; lane += lanes) {
      std::uint8_t bytes[8] = {};
      hn::StoreMaskBits(Tag(), hn::Gt(load(network + strip * strip_sites + lane), all(move.noise)), bytes);
      for (int byte = 0; byte * 8 < lanes; ++byte) sites |= std::uint32_t{bytes[byte]} << (lane + 8 * byte);
    }
    return sites;
  }
};

/// Those that read the costs of edges.
template <class T, CostForm Form>
class Kernels {
  using Base = NetworkKernels<T>;
  using Tag = typename Base::Tag;
  using Vec = hn::Vec<Tag>;
  using Move = MovePlanes<T>;
  static constexpr int lanes = Base::lanes;
  static constexpr bool has_one_prior = Form == CostForm::distance || Form == CostForm::table;

  /// The range of u, and the cost of switching both ends.
  struct Edge {
    Vec lowest;
    Vec highest;
    Vec both;
  };

  /// The edge's cost if only q, only p, and both switch.
  struct Costs {
    Vec second_alone;
    Vec first_alone;
    Vec both;
  };

  /// The end of an edge that a vector of sites is.
  enum class End { first, second };

  static HWY_INLINE Vec load(const T* values) { return Base::load(values); }
  static HWY_INLINE void store(Vec vector, T* values) { Base::store(vector, values); }
  static HWY_INLINE Vec all(T value) { return Base::all(value); }
  static HWY_INLINE bool is_table(const PriorPlanes<T>& prior) {
    return Form == CostForm::table || (Form == CostForm::several && prior.rows != nullptr);
  }

  /// The prior on edges where these sites keep their labels, and the other ends take alpha.
  static HWY_INLINE Vec prior_if_kept(const Move& move, const PriorPlanes<T>& prior, Site site, End end) {
    if (is_table(prior) && prior.places != nullptr) {
      const T* table = prior.rows - prior.places[static_cast<int>(move.alpha)];
      T values[lanes];
      for (int lane = 0; lane < lanes; ++lane)
        values[lane] = table[prior.places[static_cast<int>(move.labels[site + lane])]];
      return load(values);
    }
    if (is_table(prior)) {
      const T* table = (end == End::first ? prior.columns : prior.rows) + move.table_row;
      T values[lanes];
      for (int lane = 0; lane < lanes; ++lane)
        values[lane] = table[static_cast<int>(move.labels[site + lane])];
      return load(values);
    }
    const Vec gap =
        hn::Min(hn::Abs(hn::Sub(load(move.labels + site), all(move.alpha))), all(prior.widest_gap));
    return hn::Min(prior.squared ? hn::Mul(gap, gap) : gap, all(prior.cap));
  }

  static HWY_INLINE Vec own_prior(const Move& move, Site site, End end) {
    return has_one_prior ? prior_if_kept(move, move.prior, site, end) : all(0);
  }

  static HWY_INLINE Costs weighed(const Move& move, const PriorPlanes<T>& prior, std::ptrdiff_t entry,
                                  Vec first_kept, Vec second_kept) {
    const Vec weight = load(prior.weights + entry);
    return {hn::Mul(weight, first_kept), hn::Mul(weight, second_kept),
            is_table(prior) && prior.places == nullptr
                ? hn::Mul(weight, all(prior.rows[move.table_row + static_cast<int>(move.alpha)]))
                : all(0)};
  }

  /// `own` is own_prior() for the end that `Own` names.
  template <End Own>
  static HWY_INLINE Costs costs_of(const Move& move, std::ptrdiff_t entry, Site first, Site second,
                                   [[maybe_unused]] Vec own) {
    if constexpr (has_one_prior) {
      return weighed(move, move.prior, entry, Own == End::first ? own : own_prior(move, first, End::first),
                     Own == End::second ? own : own_prior(move, second, End::second));
    } else if constexpr (Form == CostForm::several) {
      Costs sum{all(0), all(0), all(0)};
      for (const PriorPlanes<T>& prior : move.priors) {
        const Costs part = weighed(move, prior, entry, prior_if_kept(move, prior, first, End::first),
                                   prior_if_kept(move, prior, second, End::second));
        sum = {hn::Add(sum.second_alone, part.second_alone), hn::Add(sum.first_alone, part.first_alone),
               hn::Add(sum.both, part.both)};
      }
      return sum;
    } else {
      const std::size_t apart = move.steps.size() * move.plane;
      return {load(move.alone_costs + entry), load(move.alone_costs + apart + entry),
              load(move.both_costs + entry)};
    }
  }

  static HWY_INLINE Vec half(Vec value) {
    if constexpr (std::is_integral_v<T>) {
      return hn::ShiftRight<1>(value);
    } else {
      return hn::Mul(value, all(0.5));
    }
  }

  static HWY_INLINE auto labels_differ(const Move& move, Site first, Site second) {
    return hn::Not(hn::Eq(load(move.labels + first), load(move.labels + second)));
  }

  template <End Own>
  static HWY_INLINE Edge edge(const Move& move, std::ptrdiff_t entry, Site first, Site second, Vec own,
                              std::int64_t* truncated = nullptr) {
    const Costs costs = costs_of<Own>(move, entry, first, second, own);
    const Vec neither = load(move.edge_costs + entry);
    Edge result{hn::Sub(costs.both, costs.second_alone), hn::Sub(costs.first_alone, neither),
                hn::Sub(costs.both, neither)};
    if (move.isolates) {
      const auto cut_off = labels_differ(move, first, second);
      if constexpr (Own == End::first) {
        result.lowest = hn::IfThenElse(cut_off, result.highest, result.lowest);
      } else {
        result.highest = hn::IfThenElse(cut_off, result.lowest, result.highest);
      }
    }
    if (move.truncates) {
      const Vec lack = hn::Max(hn::Sub(result.lowest, result.highest), all(0));
      if (truncated != nullptr) *truncated += hn::CountTrue(Tag(), hn::Gt(lack, all(move.noise)));
      result.highest = hn::Add(result.highest, half(lack));
    }
    // This completes a truncation, and with floats it mends rounding too.
    result.lowest = hn::Min(result.lowest, result.highest);
    return result;
  }

  static HWY_INLINE Vec split(const Move& move, std::ptrdiff_t entry, const Edge& range) {
    const Vec stored = hn::Sub(load(move.flows + entry), load(move.held_flows + entry));
    return hn::Min(hn::Max(stored, range.lowest), range.highest);
  }

  template <bool Store>
  static HWY_INLINE auto has_excess(const Move& move, Site site, T* network, std::int64_t* truncated) {
    const Vec as_first = own_prior(move, site, End::first);
    const Vec as_second = Form == CostForm::table ? own_prior(move, site, End::second) : as_first;
    Vec excess = hn::Sub(load(move.held_costs + site), load(move.costs + site));
    const auto plane = static_cast<std::ptrdiff_t>(move.plane);
    std::ptrdiff_t entry = site;
    std::ptrdiff_t arc = site + plane;
    for (const Site step : move.steps) {
      const Edge out = edge<End::first>(move, entry, site, site + step, as_first, truncated);
      const Edge in = edge<End::second>(move, entry - step, site - step, site, as_second);
      const Vec out_split = split(move, entry, out);
      const Vec in_split = split(move, entry - step, in);
      excess = hn::Sub(hn::Sub(excess, out_split), hn::Sub(in.both, in_split));
      if constexpr (Store) {
        store(hn::Sub(out.highest, out_split), network + arc);
        store(hn::Sub(in_split, in.lowest), network + arc + plane);
      }
      entry += plane;
      arc += 2 * plane;
    }
    if constexpr (Store) store(excess, network + site);
    return hn::Gt(excess, all(move.noise));
  }

  /// A label's own planes are seldom in the cache.
  static constexpr int strips_ahead = 8;
  static HWY_INLINE void prefetch(const Move& move, int strip) {
    constexpr int values_in_line = 64 / sizeof(T);
    for (Site site = strip * strip_sites; site < (strip + 1) * strip_sites; site += values_in_line) {
      detail::prefetch(move.costs + site);
      for (std::size_t offset = 0; offset < move.steps.size(); ++offset) {
        const T* flows = move.flows + offset * move.plane + site;
        detail::prefetch(flows);
        detail::prefetch(flows - move.steps[offset]);
      }
    }
  }

  static std::int64_t keep_strips_with_excess(const Move& shared, std::vector<int>& strips) {
    const Move move = shared;
    std::int64_t truncated = 0;
    std::size_t kept = 0;
    for (std::size_t index = 0, fetched = 0; index < strips.size(); ++index) {
      while (fetched < std::min(index + strips_ahead, strips.size())) prefetch(move, strips[fetched++]);
      const int strip = strips[index];
      auto any = hn::FirstN(Tag(), 0);
      for (int lane = 0; lane < strip_sites; lane += lanes) {
        any = hn::Or(any, has_excess<false>(move, strip * strip_sites + lane, nullptr, &truncated));
      }
      strips[kept] = strip;
      kept += hn::AllFalse(Tag(), any) ? 0 : 1;
    }
    strips.resize(kept);
    return truncated;
  }

  static void load_strip(const Move& move, int strip, T* network) {
    for (int lane = 0; lane < strip_sites; lane += lanes)
      has_excess<true>(move, strip * strip_sites + lane, network, nullptr);
  }

  static void store_flows(const Move& move, int strip, const T* network) {
    for (Site site = strip * strip_sites; site < (strip + 1) * strip_sites; site += lanes) {
      const Vec own = own_prior(move, site, End::first);
      for (std::size_t offset = 0; offset < move.steps.size(); ++offset) {
        const auto entry = static_cast<std::ptrdiff_t>(offset * move.plane + site);
        const Vec residual = load(network + (2 * offset + 1) * move.plane + site);
        const Vec final_split =
            hn::Sub(edge<End::first>(move, entry, site, site + move.steps[offset], own).highest, residual);
        // Integers may wrap here, which leaves their differences right.
        store(hn::Add(load(move.held_flows + entry), final_split), move.flows + entry);
      }
    }
  }

 public:
  static MoveKernels<T> functions() {
    return {keep_strips_with_excess, load_strip, Base::diffuse, Base::keep_loaded_with_excess,
            Base::sites_with_excess, store_flows};
  }
};

template <CostForm Form>
AllMoveKernels kernels_for() {
  return {Kernels<std::int16_t, Form>::functions(), Kernels<std::int32_t, Form>::functions(),
          Kernels<float, Form>::functions(), Kernels<double, Form>::functions()};
}

AllMoveKernels all_move_kernels(CostForm form) {
  if (form == CostForm::distance) return kernels_for<CostForm::distance>();
  if (form == CostForm::table) return kernels_for<CostForm::table>();
  return form == CostForm::several ? kernels_for<CostForm::several>() : kernels_for<CostForm::by_edge>();
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(all_move_kernels);
}

template <class T>
MoveKernels<T> MoveKernels<T>::choose(CostForm form) {
  return std::get<MoveKernels<T>>(HWY_DYNAMIC_DISPATCH(all_move_kernels)(form));
}

template struct MoveKernels<std::int16_t>;
template struct MoveKernels<std::int32_t>;
template struct MoveKernels<float>;
template struct MoveKernels<double>;

}  // namespace mrfcut::detail
#endif
