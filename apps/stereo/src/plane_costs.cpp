// Each left pixel is compared with the right view at the nearest quarter of a pixel. The costs are then
// averaged by an edge-avoiding filter with holes (Dammertz et al. 2010): a few steps of three taps each, ever
// further apart. All arithmetic is integer: every instruction set gives the same costs.
#include "plane_costs.hpp"

#include "mrfcut/support/detail/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "plane_costs.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::stereo::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<std::int32_t, 16>;
using Ints = hn::Vec<Tag>;
using Shorts = Field<std::int16_t>;

/// A pixel is hidden if the right view sees something nearer by more than this.
constexpr int hiding_gap = 3 * one_pixel / 2;

HWY_INLINE Ints all(int value) { return hn::Set(Tag(), value); }
HWY_INLINE Ints load(const std::int32_t& first) { return hn::LoadU(Tag(), &first); }

template <int Byte>
HWY_INLINE Ints byte_distance(Ints a, Ints b) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Abs(hn::And(hn::ShiftRight<8 * Byte>(a), all(255)) -
                 hn::And(hn::ShiftRight<8 * Byte>(b), all(255)));
#else
  const auto first = hn::BitCast(hn::Repartition<std::uint8_t, Tag>(), a);
  const auto second = hn::BitCast(hn::Repartition<std::uint8_t, Tag>(), b);
  const Ints distances =
      hn::BitCast(Tag(), hn::Or(hn::SaturatedSub(first, second), hn::SaturatedSub(second, first)));
  return hn::And(hn::ShiftRight<8 * Byte>(distances), all(255));
#endif
}

/// The costs of the pixels from (x, y) onwards.
HWY_INLINE Ints match(const PlaneFeatures& features, int x, int y, Ints disparities) {
  const Tag d;
  const int width = features.image.width();
  const std::size_t row = static_cast<std::size_t>(y) * width;
  const Ints wanted = hn::ShiftRight<fraction_bits - phase_bits>(
      hn::ShiftLeft<fraction_bits>(hn::Iota(d, x)) - disparities + all(one_pixel >> (phase_bits + 1)));
  const Ints place = hn::Min(hn::Max(wanted, all(0)), all((width - 1) << phase_bits));
  const Ints column = hn::ShiftRight<phase_bits>(place);
  const Ints index = hn::And(place, all((1 << phase_bits) - 1)) * all(width) + column;

  const Ints own = load(features.colours(x, y));
  const Ints other = hn::GatherIndex(d, &features.right_colours[row << phase_bits], index);
  const Ints colour =
      byte_distance<0>(own, other) + byte_distance<1>(own, other) + byte_distance<2>(own, other);
  const Ints voters = load(features.voters(x, y));
  const Ints differing =
      hn::And(voters, hn::Xor(load(features.census(x, y)),
                              hn::GatherIndex(d, &features.right_census[row << phase_bits], index)));
  const Ints votes = hn::BitCast(d, hn::PopulationCount(hn::BitCast(hn::RebindToUnsigned<Tag>(), differing)));
  Ints cost = hn::Min(colour * all(colour_term.weight), all(colour_term.cap)) +
              hn::Min(byte_distance<3>(own, other) * all(gradient_term.weight), all(gradient_term.cap)) +
              hn::Min(votes * load(features.vote_weights(x, y)), all(census_term.cap));

  const Ints seen = hn::GatherIndex(d, &features.right_disparities[row], column);
  const Ints hidden_cost = load(features.hidden_costs(x, y));
  cost = hn::IfThenElse(hn::Gt(seen, disparities + all(hiding_gap)), hn::Min(cost, hidden_cost), cost);
  cost = hn::IfThenElse(hn::And(hn::Eq(place, wanted), hn::Lt(seen, all(PlaneFeatures::no_data))), cost,
                        hidden_cost);
  return hn::IfThenZeroElse(hn::Eq(voters, all(0)), cost);
}

/// One step of the average, with the neighbours at this offset and at its opposite.
void blend(const Shorts& in, const Shorts& shares, int along, int down, const Cell& cell, Shorts& out) {
  const hn::CappedTag<std::int16_t, Shorts::spare_columns> d;
  const std::ptrdiff_t stride = in.stride();
  const std::ptrdiff_t share_stride = shares.stride();
  const std::ptrdiff_t step = along + down * stride;
  const std::ptrdiff_t share_step = along + down * share_stride;
  const std::int16_t* costs = &in(cell.left, cell.top);
  const std::int16_t* share = &shares(cell.left, cell.top);
  std::int16_t* blended = &out(cell.left, cell.top);
  const int width = cell.width();
  for (int y = 0, height = cell.height(); y < height; ++y) {
    for (int x = 0; x < width; x += static_cast<int>(hn::Lanes(d))) {
      const std::ptrdiff_t p = y * stride + x;
      const std::ptrdiff_t edge = y * share_stride + x;
      const auto own = hn::LoadU(d, costs + p);
      const auto gained = hn::MulHigh(hn::LoadU(d, costs + p + step) - own, hn::LoadU(d, share + edge));
      const auto lost =
          hn::MulHigh(own - hn::LoadU(d, costs + p - step), hn::LoadU(d, share + edge - share_step));
      hn::StoreU(own + gained - lost, d, blended + p);
    }
  }
}

/// `disparities(x, y)` gives those of the pixels from there onwards.
template <class Disparities>
void match_and_average(const PlaneFeatures& features, const Disparities& disparities, const Cell& cell,
                       Shorts& costs, Shorts& spare) {
  const hn::Rebind<std::int16_t, Tag> shorts;
  Cell known = cell.grown(averaging_reach);
  costs.cover(known);
  spare.cover(known);
  // Pixels outside the image get no share, so their costs may be anything.
  const Cell inside = known.within(features.image);
  for (int y = inside.top; y < inside.bottom; ++y) {
    for (int x = inside.left; x < inside.right; x += static_cast<int>(hn::Lanes(shorts)))
      hn::StoreU(hn::DemoteTo(shorts, match(features, x, y, disparities(x, y))), shorts, &costs(x, y));
  }
  for (int step = 0; step < averaging_steps; ++step) {
    const int distance = 1 << step;
    known.top += distance;
    known.bottom -= distance;
    blend(costs, features.shares_down[step], 0, distance, known, spare);
    known.left += distance;
    known.right -= distance;
    blend(spare, features.shares_along[step], distance, 0, known, costs);
  }
}

}  // namespace

void costs_of_plane(const PlaneFeatures& features, Plane plane, const Cell& cell, Shorts& costs,
                    Shorts& spare) {
  const Ints rises = hn::Iota(Tag(), 0) * all(plane.along);
  match_and_average(
      features, [&](int x, int y) HWY_ATTR { return rises + all(plane.at(x, y)); }, cell, costs, spare);
}

void costs_of_map(const PlaneFeatures& features, const Field<std::int32_t>& map, int shift, const Cell& cell,
                  Shorts& costs, Shorts& spare) {
  match_and_average(
      features, [&](int x, int y) HWY_ATTR { return load(map(x, y)) + all(shift); }, cell, costs, spare);
}

}  // namespace mrfcut::detail::stereo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail::stereo {

HWY_EXPORT(costs_of_plane);
HWY_EXPORT(costs_of_map);

const Field<std::int16_t>& PlaneCosts::of_plane(const Plane& plane, const Cell& cell) {
  HWY_DYNAMIC_DISPATCH(costs_of_plane)(features_, plane, cell, costs_, spare_);
  return costs_;
}

const Field<std::int16_t>& PlaneCosts::of_map(const Field<std::int32_t>& disparities, int shift,
                                              const Cell& cell) {
  HWY_DYNAMIC_DISPATCH(costs_of_map)(features_, disparities, shift, cell, costs_, spare_);
  return costs_;
}

void for_each_square(const PlaneFeatures& features, int side,
                     const std::function<void(const Cell&, PlaneCosts&)>& visit) {
  const Cell& image = features.image;
  for_each_index((image.height() + side - 1) / side, 1, [&](int row) {
    PlaneCosts matcher(features);
    for (int left = 0; left < image.right; left += side)
      visit(Cell{left, row * side, left + side, (row + 1) * side}.within(image), matcher);
  });
}

}  // namespace mrfcut::detail::stereo
#endif
