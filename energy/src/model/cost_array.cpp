#include "mrfcut/energy/detail/cost_array.hpp"

#include <fmt/format.h>

#include <mutex>
#include <string>

#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/cost_array.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef MRFCUT_COST_ARRAY_SCAN
#define MRFCUT_COST_ARRAY_SCAN
namespace mrfcut::detail {

template <class T>
struct Scan {
  T lowest = infinity<T>;
  T highest_finite = std::numeric_limits<T>::lowest();
  bool has_infinity = false;
  bool has_nan = false;

  void merge(const Scan& other) {
    lowest = std::min(lowest, other.lowest);
    highest_finite = std::max(highest_finite, other.highest_finite);
    has_infinity |= other.has_infinity;
    has_nan |= other.has_nan;
  }
  void include(T value) {
    const bool infinite = value == infinity<T>;
    merge({value, infinite ? highest_finite : value, infinite, std::isnan(value)});
  }
};

using AnyScan =
    std::variant<Scan<std::int16_t>, Scan<std::int32_t>, Scan<std::int64_t>, Scan<float>, Scan<double>>;

}  // namespace mrfcut::detail
#endif

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T>
Scan<T> scan_typed(const T* values, std::size_t count) {
  const hn::ScalableTag<T> d;
  const std::size_t lanes = hn::Lanes(d);
  Scan<T> scan;
  const auto infinite = hn::Set(d, infinity<T>);
  const auto least = hn::Set(d, scan.highest_finite);
  auto lowest = infinite;
  auto highest = least;
  auto any_infinite = hn::FirstN(d, 0);
  auto all_numbers = hn::Not(any_infinite);
  std::size_t index = 0;
  for (; index + lanes <= count; index += lanes) {
    const auto value = hn::LoadU(d, values + index);
    const auto is_infinite = hn::Eq(value, infinite);
    lowest = hn::Min(lowest, value);
    highest = hn::Max(highest, hn::IfThenElse(is_infinite, least, value));
    any_infinite = hn::Or(any_infinite, is_infinite);
    if constexpr (std::is_floating_point_v<T>) all_numbers = hn::And(all_numbers, hn::Eq(value, value));
  }
  HWY_ALIGN T low[hn::MaxLanes(d)];
  HWY_ALIGN T high[hn::MaxLanes(d)];
  hn::Store(lowest, d, low);
  hn::Store(highest, d, high);
  scan = {*std::min_element(low, low + lanes), *std::max_element(high, high + lanes),
          !hn::AllFalse(d, any_infinite), !hn::AllTrue(d, all_numbers)};
  for (; index < count; ++index) scan.include(values[index]);
  return scan;
}

AnyScan scan_part(const Costs::View& view, std::size_t begin, std::size_t end) {
  return std::visit([&](auto values) { return AnyScan(scan_typed(values.data() + begin, end - begin)); },
                    view);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {

HWY_EXPORT(scan_part);

template <class T>
Scan<T> scan_all(std::span<const T> values) {
  constexpr std::int64_t grain = 1 << 18;
  Scan<T> total;
  if (values.size() < 64) {
    for (const T value : values) total.include(value);
    return total;
  }
  std::mutex mutex;
  parallel_for(0, std::ssize(values), grain, [&](std::int64_t begin, std::int64_t end) {
    const AnyScan part = HWY_DYNAMIC_DISPATCH(scan_part)(values, begin, end);
    const std::lock_guard lock(mutex);
    total.merge(std::get<Scan<T>>(part));
  });
  return total;
}

template <class V, class T>
void check_entry(T value, std::string_view term, std::size_t index, std::size_t columns) {
  const auto place = [&] {
    return columns == 0 ? fmt::format("{}, entry {}", term, index)
                        : fmt::format("{}, site {}, label {}", term, index / columns, index % columns);
  };
  if (std::isnan(value)) throw InvalidInput(fmt::format("{}: the cost is NaN", place()));
  if (value == infinity<T>) return;
  if (std::isinf(value)) throw InvalidInput(fmt::format("{}: the cost is minus infinity", place()));
  if (static_cast<V>(value) > largest_cost<V> || static_cast<V>(value) < -largest_cost<V>) {
    throw Overflow(fmt::format("{}: the cost {} is beyond the limit of {}; use infinity to forbid a label",
                               place(), value, largest_cost<V>));
  }
}

}  // namespace

void throw_sum_overflow() { throw Overflow("the costs of the energy add up to more than 64 bits hold"); }

namespace {
template <class V, class T>
CostRange<V> range_of(const Scan<T>& scan) {
  if (scan.lowest == infinity<T>) return {0, 0, scan.has_infinity};
  return {static_cast<V>(scan.lowest), static_cast<V>(scan.highest_finite), scan.has_infinity};
}
}  // namespace

template <class V>
CostArray<V>::CostArray(Costs costs, const std::function<std::string()>& term, std::size_t columns)
    : costs_(std::move(costs)), size_(costs_.size()) {
  if (std::is_integral_v<V> && costs_.view().index() > 2) {
    throw InvalidInput(fmt::format("{}: an integer energy cannot take floating-point costs", term()));
  }
  visit([&]<class T>(std::span<const T> values) {
    const Scan<T> scan = scan_all(values);
    range_ = range_of<V>(scan);
    if (scan.has_nan || range_.lowest < -largest_cost<V> || range_.highest > largest_cost<V>) {
      const std::string name = term();
      for (std::size_t index = 0; index < size_; ++index) check_entry<V>(values[index], name, index, columns);
    }
  });
}

template <class V>
CostArray<V> CostArray<V>::of_sums(std::vector<V> sums) {
  CostArray array;
  array.size_ = sums.size();
  array.range_ = range_of<V>(scan_all(std::span<const V>(sums)));
  array.costs_ = std::move(sums);
  return array;
}

template class CostArray<std::int64_t>;
template class CostArray<double>;

}  // namespace mrfcut::detail
#endif
