#include "expansion/grid/move_kernels.hpp"

#include <tuple>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "expansion/grid/move_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef MRFCUT_ALL_MOVE_KERNELS
#define MRFCUT_ALL_MOVE_KERNELS
namespace mrfcut::detail {
using AllMoveKernels = std::tuple<MoveKernels<std::int16_t>, MoveKernels<std::int32_t>, MoveKernels<double>>;
}
#endif

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T, bool Table>
class Kernels {
  using Tag = hn::CappedTag<T, strip_sites>;
  using Vec = hn::Vec<Tag>;
  using Move = MovePlanes<T>;
  static constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

  /// The range of u, and the cost of switching both ends.
  struct Edge {
    Vec lowest;
    Vec highest;
    Vec both;
  };

  static HWY_INLINE Vec load(const T* values) { return hn::LoadU(Tag(), values); }
  static HWY_INLINE void store(Vec vector, T* values) { hn::StoreU(vector, Tag(), values); }
  static HWY_INLINE Vec all(T value) { return hn::Set(Tag(), value); }

  static HWY_INLINE Vec prior(const Move& move, const T* labels, [[maybe_unused]] const T* table) {
    if constexpr (Table) {
      T values[lanes];
      for (int lane = 0; lane < lanes; ++lane) values[lane] = table[static_cast<int>(labels[lane])];
      return load(values);
    } else {
      const Vec gap = hn::Min(hn::Abs(hn::Sub(load(labels), all(move.alpha))), all(move.reach));
      return hn::Min(move.squared ? hn::Mul(gap, gap) : gap, all(move.cap));
    }
  }

  static HWY_INLINE Vec half(Vec value) {
    if constexpr (std::is_integral_v<T>) {
      return hn::ShiftRight<1>(value);
    } else {
      return hn::Mul(value, all(0.5));
    }
  }

  static HWY_INLINE Edge edge(const Move& move, std::ptrdiff_t entry, Vec first_prior, Vec second_prior,
                              std::int64_t* truncated = nullptr) {
    const Vec weight = load(move.weights + entry);
    const Vec neither = load(move.edge_costs + entry);
    const Vec both = Table ? hn::Mul(weight, all(move.to_alpha[static_cast<int>(move.alpha)])) : all(0);
    Edge result{hn::Sub(both, hn::Mul(weight, first_prior)), hn::Sub(hn::Mul(weight, second_prior), neither),
                hn::Sub(both, neither)};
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
    const T* labels = move.labels + site;
    const Vec own_to_alpha = prior(move, labels, move.to_alpha);
    const Vec own_from_alpha = Table ? prior(move, labels, move.from_alpha) : own_to_alpha;
    Vec excess = hn::Sub(load(move.held_costs + site), load(move.costs + site));
    const auto plane = static_cast<std::ptrdiff_t>(move.plane);
    std::ptrdiff_t entry = site;
    std::ptrdiff_t arc = site + plane;
    for (const Site step : move.steps) {
      const Edge out =
          edge(move, entry, own_to_alpha, prior(move, labels + step, move.from_alpha), truncated);
      const Edge in = edge(move, entry - step, prior(move, labels - step, move.to_alpha), own_from_alpha);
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

  static std::int64_t keep_strips_with_excess(const Move& shared, std::vector<int>& strips) {
    const Move move = shared;
    std::int64_t truncated = 0;
    std::size_t kept = 0;
    for (const int strip : strips) {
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

  static void store_flows(const Move& move, int strip, const T* network) {
    for (Site site = strip * strip_sites; site < (strip + 1) * strip_sites; site += lanes) {
      const Vec own_to_alpha = prior(move, move.labels + site, move.to_alpha);
      for (std::size_t offset = 0; offset < move.steps.size(); ++offset) {
        const auto entry = static_cast<std::ptrdiff_t>(offset * move.plane + site);
        const Vec other = prior(move, move.labels + site + move.steps[offset], move.from_alpha);
        const Vec residual = load(network + (2 * offset + 1) * move.plane + site);
        const Vec final_split = hn::Sub(edge(move, entry, own_to_alpha, other).highest, residual);
        // Integers may wrap here, which leaves their differences right.
        store(hn::Add(load(move.held_flows + entry), final_split), move.flows + entry);
      }
    }
  }

 public:
  static MoveKernels<T> functions() {
    return {keep_strips_with_excess, load_strip,        diffuse,
            keep_loaded_with_excess, sites_with_excess, store_flows};
  }
};

template <bool Table>
AllMoveKernels kernels_for() {
  return {Kernels<std::int16_t, Table>::functions(), Kernels<std::int32_t, Table>::functions(),
          Kernels<double, Table>::functions()};
}

AllMoveKernels all_move_kernels(bool table) { return table ? kernels_for<true>() : kernels_for<false>(); }

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(all_move_kernels);
}

template <class T>
MoveKernels<T> MoveKernels<T>::choose(bool table) {
  return std::get<MoveKernels<T>>(HWY_DYNAMIC_DISPATCH(all_move_kernels)(table));
}

template struct MoveKernels<std::int16_t>;
template struct MoveKernels<std::int32_t>;
template struct MoveKernels<double>;

}  // namespace mrfcut::detail
#endif
