#include "mrfcut/energy/detail/compile/cost_rows.hpp"

#include <algorithm>
#include <vector>

#include "mrfcut/support/detail/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "compile/cost_rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class From>
HWY_INLINE From lowest_of(const From* costs, Label labels) {
  From lowest = infinity<From>;
  Label label = 0;
  if constexpr (sizeof(From) >= 4) {
    const hn::ScalableTag<From> d;
    const auto lanes = static_cast<Label>(hn::Lanes(d));
    auto least = hn::Set(d, lowest);
    for (; label + lanes <= labels; label += lanes) least = hn::Min(least, hn::LoadU(d, costs + label));
    lowest = hn::GetLane(hn::MinOfLanes(d, least));
  }
  for (; label < labels; ++label) lowest = std::min(lowest, costs[label]);
  return lowest;
}

template <class From, class T>
bool code_row(const From* HWY_RESTRICT costs, Label labels, const CostCoding coding, T* HWY_RESTRICT row) {
  const From lowest = lowest_of(costs, labels);
  if (lowest == infinity<From>) {
    std::fill_n(row, labels, T{0});
    return false;
  }
  // The difference of two integers may need the sign's bit.
  using Wide = std::conditional_t<std::is_integral_v<From>, std::uint64_t, double>;
  const double limit = coding.limit * coding.scale;
  for (Label label = 0; label < labels; ++label) {
    const double excess =
        static_cast<double>(static_cast<Wide>(costs[label]) - static_cast<Wide>(lowest)) * coding.scale;
    const int kept = static_cast<int>(costs[label] != infinity<From>) & static_cast<int>(excess < limit);
    row[label] = static_cast<T>(kept != 0 ? excess : coding.beyond);
  }
  return true;
}

using Ints = hn::ScalableTag<std::int32_t>;

template <class From>
HWY_INLINE auto load_ints(const From* values) {
  const auto narrow = hn::LoadU(hn::Rebind<From, Ints>(), values);
  if constexpr (sizeof(From) == 2) {
    return hn::PromoteTo(Ints(), narrow);
  } else {
    return narrow;
  }
}

/// The same for narrow integers and a scale that is a power of two. It reads and writes whole vectors, and so
/// spills into the next row.
template <class From, class T>
bool code_rows_in_vectors(const From* costs, Site sites, Label labels, const CostCoding& coding, T* rows,
                          std::size_t stride) {
  const Ints d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const int last = (labels - 1) / lanes * lanes;
  const auto in_last = hn::FirstN(d, labels - last);
  const auto infinite = hn::Set(d, infinity<From>);
  const auto limit = hn::Set(d, static_cast<std::int32_t>(std::ceil(coding.limit)));
  const auto beyond = hn::Set(d, static_cast<std::int32_t>(coding.beyond));
  const int shift = std::ilogb(coding.scale);
  bool feasible = true;
  for (Site site = 0; site < sites; ++site, costs += labels, rows += stride) {
    auto lowest = hn::IfThenElse(in_last, load_ints(costs + last), infinite);
    for (int label = 0; label < last; label += lanes) lowest = hn::Min(lowest, load_ints(costs + label));
    lowest = hn::MinOfLanes(d, lowest);
    if (hn::GetLane(lowest) == infinity<From>) {
      std::fill_n(rows, labels, T{0});
      feasible = false;
      continue;
    }
    for (int label = 0; label <= last; label += lanes) {
      const auto cost = load_ints(costs + label);
      const auto excess = hn::Sub(cost, lowest);  // Negative only where it wraps.
      const auto kept =
          hn::AndNot(hn::Or(hn::Eq(cost, infinite), hn::Lt(excess, hn::Zero(d))), hn::Lt(excess, limit));
      const auto bounded = hn::IfThenElseZero(kept, excess);
      const auto scaled =
          shift >= 0 ? hn::ShiftLeftSame(bounded, shift) : hn::ShiftRightSame(bounded, -shift);
      const auto coded = hn::IfThenElse(kept, scaled, beyond);
      const hn::Rebind<T, Ints> out;
      if constexpr (sizeof(T) == 2) {
        hn::StoreU(hn::DemoteTo(out, coded), out, rows + label);
      } else {
        hn::StoreU(coded, out, rows + label);
      }
    }
  }
  return feasible;
}

template <class From, class T>
bool code_rows(const From* costs, Site sites, Label labels, const CostCoding& coding, T* rows,
               std::size_t stride) {
  bool feasible = true;
  Site done = 0;
  if constexpr (std::is_integral_v<From> && sizeof(From) <= 4 && std::is_integral_v<T>) {
    if (coding.limit < infinity<std::int32_t>) {
      done = std::max<Site>(0, sites - static_cast<Site>(hn::Lanes(Ints()) / labels) - 1);
      feasible = code_rows_in_vectors(costs, done, labels, coding, rows, stride);
    }
  }
  for (Site site = done; site < sites; ++site) {
    feasible &=
        code_row(costs + static_cast<std::size_t>(site) * labels, labels, coding, rows + site * stride);
  }
  return feasible;
}

using AnyRows = std::variant<std::int16_t*, std::int32_t*, float*, double*>;

bool code_any_rows(const Costs::View& costs, Label labels, const CostCoding& coding, const AnyRows& rows,
                   std::size_t stride) {
  const auto typed = [&](auto from, auto* to) {
    return code_rows(from.data(), static_cast<Site>(from.size() / labels), labels, coding, to, stride);
  };
  return std::visit(typed, costs, rows);
}

constexpr int block = 8;

HWY_INLINE void transpose_block(const std::int16_t* rows, std::size_t stride, std::int16_t* columns,
                                std::size_t column_stride) {
#if HWY_TARGET == HWY_SCALAR
  for (int i = 0; i < block * block; ++i) {
    columns[i / block * column_stride + i % block] = rows[i % block * stride + i / block];
  }
#else
  const hn::FixedTag<std::int16_t, block> d;
  hn::Vec<decltype(d)> now[block];
  hn::Vec<decltype(d)> next[block];
  for (int i = 0; i < block; ++i) now[i] = hn::LoadU(d, rows + i * stride);
  // Three perfect shuffles of the rows.
  for (int round = 0; round < 3; ++round) {
    for (int i = 0; i < block / 2; ++i) {
      next[2 * i] = hn::InterleaveLower(d, now[i], now[i + block / 2]);
      next[2 * i + 1] = hn::InterleaveUpper(d, now[i], now[i + block / 2]);
    }
    for (int i = 0; i < block; ++i) now[i] = next[i];
  }
  for (int i = 0; i < block; ++i) hn::StoreU(now[i], d, columns + i * column_stride);
#endif
}

template <class To>
HWY_INLINE To scaled(std::int16_t value, float scale) {
  const float product = static_cast<float>(value) * scale;
  if constexpr (std::is_integral_v<To>) {
    return static_cast<To>(static_cast<std::int32_t>(product + std::copysign(0.5F, product)));
  } else {
    return product;
  }
}

/// Goes through a buffer, so that each plane is written in long runs.
template <class To>
void transpose_narrow(const std::int16_t* rows, std::size_t stride, Site sites, Label labels, float scale,
                      To* planes, std::size_t plane_stride) {
  constexpr Site run = 256;
  HWY_ALIGN std::int16_t columns[block][run];
  for (Site first = 0; first < sites; first += run) {
    const Site count = std::min(run, sites - first);
    for (Label label = 0; label < labels; label += block) {
      const std::int16_t* corner = rows + first * stride + label;
      const int width = std::min(block, labels - label);
      Site site = 0;
      for (; site + block <= count && label + block <= static_cast<Label>(stride); site += block) {
        transpose_block(corner + site * stride, stride, &columns[0][site], run);
      }
      for (; site < count; ++site) {
        for (int i = 0; i < width; ++i) columns[i][site] = corner[site * stride + i];
      }
      for (int i = 0; i < width; ++i) {
        To* out = planes + (label + i) * plane_stride + first;
        if (scale == 1) {
          std::copy_n(columns[i], count, out);
        } else {
          for (site = 0; site < count; ++site) out[site] = scaled<To>(columns[i][site], scale);
        }
      }
    }
  }
}

void transpose_to_any(const std::int16_t* rows, std::size_t stride, Site sites, Label labels, float scale,
                      const AnyRows& planes, std::size_t plane_stride) {
  std::visit([&](auto* to) { transpose_narrow(rows, stride, sites, labels, scale, to, plane_stride); },
             planes);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(code_any_rows);
HWY_EXPORT(transpose_to_any);

/// Only the listed labels need a look.
template <class V, class T>
bool code_sparse_row(const SparseRows<V>& sparse, Site site, Label labels, const CostCoding& coding, T* row) {
  const std::size_t begin = sparse.first[site];
  const std::size_t end = sparse.first[site + 1];
  return sparse.costs.visit([&](auto costs) {
    V lowest = infinity<V>;
    for (std::size_t entry = begin; entry < end; ++entry)
      lowest = std::min(lowest, widen_cost<V>(costs[entry]));
    std::fill_n(row, labels, static_cast<T>(lowest == infinity<V> ? 0 : coding.beyond));
    for (std::size_t entry = begin; entry < end; ++entry) {
      const V cost = widen_cost<V>(costs[entry]);
      if (cost == infinity<V>) continue;
      const auto excess = static_cast<double>(cost - lowest);
      if (excess < coding.limit) row[sparse.labels[entry]] = static_cast<T>(excess * coding.scale);
    }
    return lowest != infinity<V>;
  });
}

template <class V, class T>
bool code_sites(const Model<V>& model, Site begin, Site end, const CostCoding& coding, T* rows,
                std::size_t stride) {
  const std::size_t labels = model.label_count;
  const auto code = [&](const Costs::View& costs, T* out) {
    return HWY_DYNAMIC_DISPATCH(code_any_rows)(costs, model.label_count, coding, out, stride);
  };
  const UnaryTerm<V>* only = model.unaries.size() == 1 ? &model.unaries.front() : nullptr;
  const bool all_plain = model.plain_unary() != nullptr;
  bool feasible = true;
  std::vector<V> costs;
  for (Site site = begin, next = 0; site < end; site = next) {
    T* const row = rows + (site - begin) * stride;
    next = site + 1;
    if (only == nullptr || only->function || model.is_special(site)) {
      costs.resize(labels);
      model.unary_row(site, costs.data());
      feasible &= code(std::span<const V>(costs), row);
    } else if (only->sparse) {
      feasible &= code_sparse_row(*only->sparse, site, model.label_count, coding, row);
    } else {
      while (next < end && !all_plain && !model.is_special(next)) ++next;
      if (all_plain) next = end;
      feasible &= only->dense.visit(
          [&](auto dense) { return code(dense.subspan(site * labels, (next - site) * labels), row); });
    }
  }
  return feasible;
}

}  // namespace

template <class V, class T>
bool code_cost_rows(const GridPart<V>& part, Site begin, Site end, const CostCoding& coding, T* rows,
                    std::size_t stride) {
  if (!part.has_empty_places()) return code_sites(part.model, begin, end, coding, rows, stride);
  bool feasible = true;
  for (Site place = begin, next = 0; place < end; place = next) {
    T* const row = rows + (place - begin) * stride;
    const Site site = part.site_at(place);
    next = place + 1;
    if (site == no_site) {
      std::fill_n(row, part.model.label_count, T{0});
      continue;
    }
    while (next < end && part.site_at(next) != no_site) ++next;
    feasible &= code_sites(part.model, site, site + (next - place), coding, row, stride);
  }
  return feasible;
}

template <class V, class T>
bool code_list_rows(const Model<V>& model, const ListGraph& graph, Site begin, Site end,
                    const CostCoding& coding, T* rows) {
  const auto row_of = [&](Site site) {
    return rows + std::size_t{graph.nodes[graph.order.numbers[site]].row} * ListGraph::block;
  };
  const auto beyond = static_cast<T>(coding.beyond);
  if (!graph.is_sparse()) {
    const std::size_t stride = graph.longest_row;
    std::vector<T> coded((end - begin) * stride);
    const bool feasible = code_sites(model, begin, end, coding, coded.data(), stride);
    for (Site site = begin; site < end; ++site) {
      T* const row = &coded[(site - begin) * stride];
      std::fill(row + model.label_count, row + stride, beyond);
      T* const out = rows + graph.order.numbers[site] * stride;
      for (std::size_t first = 0; first < stride; first += ListGraph::block)
        std::copy_n(row + first, ListGraph::block, out + first);
    }
    return feasible;
  }
  const SparseRows<V>& sparse = *model.sparse_rows();
  std::vector<V> summed;
  const std::size_t first = sparse.first[begin];
  const bool is_summed = model.unaries.size() > 1 || !model.label_counts.empty() || !model.pins.empty() ||
                         !model.site_tables.empty();
  for (Site site = begin; is_summed && site < end; ++site)
    model.for_each_unary(site, [&](Label, V cost) { summed.push_back(cost); });
  bool feasible = true;
  for (Site site = begin; site < end; ++site) {
    const auto labels = static_cast<Label>(sparse.first[site + 1] - sparse.first[site]);
    const Costs::View own =
        is_summed ? std::span<const V>(summed).subspan(sparse.first[site] - first, labels) : sparse.row(site);
    T* const row = row_of(site);
    std::fill_n(row + ListGraph::padded(labels) - ListGraph::block, ListGraph::block, beyond);
    feasible &= HWY_DYNAMIC_DISPATCH(code_any_rows)(own, labels, coding, row, 0);
  }
  return feasible;
}

template <class T, class V>
Buffer<T> code_list_weights(const Model<V>& model, const ListGraph& graph, double scale, double most) {
  auto coded = Buffer<T>::populated(graph.ends.size());
  model.pairwise.front().weights.visit([&](auto weights) {
    const std::uint32_t mask = weights.size() == 1 ? 0 : ~0U;
    parallel_for(0, std::ssize(coded), values_for_a_thread, [&](std::int64_t begin, std::int64_t end) {
      for (std::int64_t arc = begin; arc < end; ++arc)
        coded[arc] = static_cast<T>(
            std::min(static_cast<double>(weights[graph.model_ends[arc] / 2 & mask]) * scale, most));
    });
  });
  return coded;
}

// NOLINTBEGIN(bugprone-macro-parentheses): T names a type
#define MRFCUT_INSTANTIATE_LISTS(V, T)                                                                \
  template bool code_list_rows(const Model<V>&, const ListGraph&, Site, Site, const CostCoding&, T*); \
  template Buffer<T> code_list_weights(const Model<V>&, const ListGraph&, double, double);
MRFCUT_INSTANTIATE_LISTS(std::int64_t, std::int16_t)
MRFCUT_INSTANTIATE_LISTS(std::int64_t, std::int32_t)
MRFCUT_INSTANTIATE_LISTS(double, std::int16_t)
MRFCUT_INSTANTIATE_LISTS(double, float)
// NOLINTEND(bugprone-macro-parentheses)

void for_each_chunk(Site sites, Label labels, const std::function<void(Site, Site)>& work) {
  constexpr Site sites_in_chunk = 256;
  const std::int64_t chunks = (sites + sites_in_chunk - 1) / sites_in_chunk;
  parallel_for(0, chunks, values_for_a_thread / sites_in_chunk / labels,
               [&](std::int64_t begin, std::int64_t end) {
                 for (auto chunk = static_cast<Site>(begin); chunk < end; ++chunk) {
                   work(chunk * sites_in_chunk, std::min(sites, (chunk + 1) * sites_in_chunk));
                 }
               });
}

template <class From, class To>
void transpose(const From* rows, std::size_t stride, Site sites, Label labels, float scale, To* planes,
               std::size_t plane_stride) {
  if constexpr (std::is_same_v<From, std::int16_t>) {
    HWY_DYNAMIC_DISPATCH(transpose_to_any)(rows, stride, sites, labels, scale, planes, plane_stride);
  } else {
    for (Label label = 0; label < labels; ++label) {
      for (Site site = 0; site < sites; ++site) {
        planes[label * plane_stride + site] = rows[site * stride + label] * static_cast<To>(scale);
      }
    }
  }
}

using std::int16_t, std::int32_t, std::int64_t, std::size_t;
template bool code_cost_rows(const GridPart<int64_t>&, Site, Site, const CostCoding&, int16_t*, size_t);
template bool code_cost_rows(const GridPart<int64_t>&, Site, Site, const CostCoding&, int32_t*, size_t);
template bool code_cost_rows(const GridPart<double>&, Site, Site, const CostCoding&, int16_t*, size_t);
template bool code_cost_rows(const GridPart<double>&, Site, Site, const CostCoding&, double*, size_t);
template void transpose(const int16_t*, size_t, Site, Label, float, int16_t*, size_t);
template void transpose(const int16_t*, size_t, Site, Label, float, int32_t*, size_t);
template void transpose(const int16_t*, size_t, Site, Label, float, double*, size_t);
template bool code_cost_rows(const GridPart<double>&, Site, Site, const CostCoding&, float*, size_t);
template void transpose(const int16_t*, size_t, Site, Label, float, float*, size_t);
template void transpose(const float*, size_t, Site, Label, float, float*, size_t);
template void transpose(const int32_t*, size_t, Site, Label, float, int32_t*, size_t);
template void transpose(const double*, size_t, Site, Label, float, double*, size_t);

}  // namespace mrfcut::detail
#endif
