// Matching costs, in 16-bit vectors across the disparities of one pixel.
//
// AD-census (Mei et al. 2011) adds the difference in colour to the Hamming distance between census codes,
// each through 1 - exp(-x). Here the distance counts only neighbours whose brightness is near the left
// pixel's, which keeps a near object from spreading over its background. Birchfield and Tomasi (1998) take
// the distance from each sample to the range that the other row spans within half a pixel.
//
// Each row is first described by planes of features. The right view's are reversed, so that rising
// disparities lie at rising addresses. All arithmetic is integer: every instruction set gives the same costs.
#include "cost_volume.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "mrfcut/support/detail/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cost_volume.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::stereo::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

using Word = std::uint16_t;
constexpr int most_lanes = 32;
using Tag = hn::CappedTag<Word, most_lanes>;
using Words = hn::Vec<Tag>;

constexpr int census_radius = 3;
constexpr int census_side = 2 * census_radius + 1;
constexpr int word_bits = 16;
constexpr int census_words = (census_side * census_side - 1) / word_bits;
constexpr int colours = 3;

/// Rows of features, with room for a vector to run past their ends.
class Planes {
 public:
  Planes(int count, int width) : stride_(width + 2 * most_lanes), words_(count * stride_) {}
  Word* operator[](int plane) { return words_.data() + plane * stride_; }
  const Word* operator[](int plane) const { return words_.data() + plane * stride_; }

  void reverse(int width) {
    for (auto row = words_.begin(); row != words_.end(); row += stride_) std::reverse(row, row + width);
  }

 private:
  std::ptrdiff_t stride_;
  std::vector<Word> words_;
};

/// A grey view has the same row in each colour.
const std::int16_t* colour_row(const View& view, int colour, int y) {
  return view.row(colour % view.channels, std::clamp(y, 0, view.height - 1));
}

HWY_INLINE Words distance(Words a, Words b) { return hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a)); }

/// (1 - x / 4)^4, which is close to exp(-x). `quarter` is x / 4, and both are in units of 2^-16.
HWY_INLINE Words decay(Words quarter) {
  const Words base = hn::Not(quarter);
  const Words square = hn::MulHigh(base, base);
  return hn::MulHigh(square, square);
}

class AdCensus {
 public:
  explicit AdCensus(int width)
      : width_(width), window_(census_side, width), left_(planes, width), right_(planes, width) {}

  void describe_row(const ViewPair& views, int y) {
    describe(views.left, y, left_);
    describe(views.right, y, right_);
    right_.reverse(width_);
  }

  /// Writes `count` costs of left pixel x, and whatever else fills the last vector.
  void match(int x, int first_reversed, int count, Word* HWY_RESTRICT costs) const {
    const Tag d;
    int votes = 0;
    for (int word = 0; word < census_words; ++word) votes += std::popcount(left_[similar + word][x]);
    // Where too few neighbours are alike, all of them vote.
    const Word everyone = votes < fewest_votes ? 0xFFFF : 0;
    if (everyone != 0) votes = census_words * word_bits;
    const int most_bits = 2 * votes;
    constexpr int most_difference = colour_reach * colours * grey_step;

    for (int label = 0; label < count; label += static_cast<int>(hn::Lanes(d))) {
      const auto own = [&](int plane) { return hn::Set(d, left_[plane][x]); };
      const auto other = [&](int plane) { return hn::LoadU(d, right_[plane] + first_reversed + label); };
      Words difference = hn::Zero(d);
      for (int c = 0; c < colours; ++c) difference += distance(own(colour + c), other(colour + c));
      Words bits = hn::Zero(d);
      for (int word = 0; word < census_words; ++word) {
        const Words voters = hn::Or(own(similar + word), hn::Set(d, everyone));
        bits += hn::PopulationCount(hn::And(voters, hn::Xor(own(census + word), other(census + word))));
      }
      const Words likeness = hn::ShiftRight<9>(decay(fraction(difference, most_difference))) +
                             hn::ShiftRight<9>(decay(fraction(bits, most_bits)));
      hn::StoreU(hn::Set(d, highest_matching_cost) - likeness, d, costs + label);
    }
  }

 private:
  /// The first plane of each feature.
  enum { colour = 0, census = colours, similar = census + census_words, planes = similar + census_words };
  static constexpr int fewest_votes = 8;
  /// Neighbours within this many grey steps are alike.
  static constexpr int similar_steps = 20;
  /// The cost of a difference in colour levels off here, in grey steps.
  static constexpr int colour_reach = 42;

  /// min(value / whole, 1), in units of 2^-16.
  static HWY_INLINE Words fraction(Words value, int whole) {
    const Tag d;
    return hn::Min(value, hn::Set(d, whole)) * hn::Set(d, 0xFFFF / whole);
  }

  void load_window(const View& view, int y) {
    for (int row = 0; row < census_side; ++row) {
      const std::int16_t* red = colour_row(view, 0, y + row - census_radius);
      const std::int16_t* green = colour_row(view, 1, y + row - census_radius);
      const std::int16_t* blue = colour_row(view, 2, y + row - census_radius);
      Word* sums = window_[row] + census_radius;
      for (int x = 0; x < width_; ++x) sums[x] = red[x] + green[x] + blue[x];
      std::fill_n(sums - census_radius, census_radius, sums[0]);
      std::fill_n(sums + width_, census_radius, sums[width_ - 1]);
    }
  }

  void describe(const View& view, int y, Planes& features) {
    const Tag d;
    for (int c = 0; c < colours; ++c) std::copy_n(colour_row(view, c, y), width_, features[colour + c]);
    load_window(view, y);
    const Words tolerance = hn::Set(d, similar_steps * colours * grey_step);
    for (int x = 0; x < width_; x += static_cast<int>(hn::Lanes(d))) {
      const Words centre = hn::LoadU(d, window_[census_radius] + census_radius + x);
      for (int word = 0; word < census_words; ++word) {
        Words darker = hn::Zero(d);
        Words alike = hn::Zero(d);
        for (int bit = word * word_bits; bit < (word + 1) * word_bits; ++bit) {
          const int place = bit < census_words * word_bits / 2 ? bit : bit + 1;
          const Words neighbour = hn::LoadU(d, window_[place / census_side] + place % census_side + x);
          // A true mask is -1, so this shifts a bit in.
          darker = darker + darker - hn::VecFromMask(d, hn::Lt(neighbour, centre));
          alike = alike + alike - hn::VecFromMask(d, hn::Lt(distance(neighbour, centre), tolerance));
        }
        hn::StoreU(darker, d, features[census + word] + x);
        hn::StoreU(alike, d, features[similar + word] + x);
      }
    }
  }

  int width_;
  Planes window_;
  Planes left_;
  Planes right_;
};

class BirchfieldTomasi {
 public:
  explicit BirchfieldTomasi(int width) : width_(width), left_(planes, width), right_(planes, width) {}

  void describe_row(const ViewPair& views, int y) {
    describe(views.left, y, left_);
    describe(views.right, y, right_);
    right_.reverse(width_);
  }

  void match(int x, int first_reversed, int count, Word* HWY_RESTRICT costs) const {
    const Tag d;
    const auto beyond = [](Words value, Words least, Words most) {
      return hn::Or(hn::SaturatedSub(value, most), hn::SaturatedSub(least, value));
    };
    for (int label = 0; label < count; label += static_cast<int>(hn::Lanes(d))) {
      const auto own = [&](int plane) { return hn::Set(d, left_[plane][x]); };
      const auto other = [&](int plane) { return hn::LoadU(d, right_[plane] + first_reversed + label); };
      Words sum = hn::Zero(d);
      for (int c = 0; c < colours; ++c) {
        sum += hn::Min(beyond(own(sample + c), other(low + c), other(high + c)),
                       beyond(other(sample + c), own(low + c), own(high + c)));
      }
      hn::StoreU(hn::Min(hn::MulHigh(sum, hn::Set(d, gain)), hn::Set(d, highest_matching_cost)), d,
                 costs + label);
    }
  }

 private:
  enum { sample = 0, low = colours, high = 2 * colours, planes = 3 * colours };
  /// The cost reaches its highest at this many grey steps in each colour.
  static constexpr int reach = 20;
  static constexpr Word gain = 65536 * highest_matching_cost / (reach * colours * grey_step);

  void describe(const View& view, int y, Planes& features) const {
    for (int c = 0; c < colours; ++c) {
      const std::int16_t* row = colour_row(view, c, y);
      for (int x = 0; x < width_; ++x) {
        const int before = (row[x] + row[std::max(x - 1, 0)]) / 2;
        const int after = (row[x] + row[std::min(x + 1, width_ - 1)]) / 2;
        features[sample + c][x] = row[x];
        features[low + c][x] = std::min<int>({before, row[x], after});
        features[high + c][x] = std::max<int>({before, row[x], after});
      }
    }
  }

  int width_;
  Planes left_;
  Planes right_;
};

/// The columns from `begin` up to `end`.
struct Gap {
  int begin;
  int end;
};

/// The runs of right columns that have no data, in order. The first and the last lie beyond the borders.
std::vector<Gap> gaps_in_row(const View& right, int y) {
  constexpr int far = 1 << 29;
  std::vector<Gap> gaps{{-far, 0}};
  const auto add = [&](int begin, int end) {
    if (gaps.back().end != begin) gaps.push_back({begin, end});
    gaps.back().end = end;
  };
  for (int x = 0; x < right.width && !right.missing.empty(); ++x) {
    if (right.is_missing(x, y)) add(x, x + 1);
  }
  add(right.width, far);
  return gaps;
}

/// Gives each match in a gap the mean cost of the nearest real ones at its disparity. So a surface runs on
/// through the strip that only the left camera sees.
void extend_over_gaps(const std::vector<Gap>& gaps, int width, DisparityRange range, Word* row) {
  constexpr int wanted_samples = 8;
  for (int label = 0; label < range.count; ++label) {
    const auto cost = [&](std::size_t x) -> Word& { return row[x * range.count + label]; };
    const auto left_x = [&](int right_x) { return std::clamp(right_x + range.first + label, 0, width); };
    for (auto gap = gaps.begin(); gap != gaps.end(); ++gap) {
      const int begin = left_x(gap->begin);
      const int end = left_x(gap->end);
      if (begin == end) continue;
      const int before = std::max(begin - wanted_samples, gap == gaps.begin() ? 0 : left_x(gap[-1].end));
      const int after = std::min(end + wanted_samples, gap + 1 == gaps.end() ? width : left_x(gap[1].begin));
      int sum = 0;
      for (int x = before; x < begin; ++x) sum += cost(x);
      for (int x = end; x < after; ++x) sum += cost(x);
      const int samples = begin - before + after - end;
      const int mean = samples == 0 ? highest_matching_cost : sum / samples;
      for (int x = begin; x < end; ++x) cost(x) = mean;
    }
  }
}

template <class Matcher>
void match_rows_by(const ViewPair& views, DisparityRange range, int first_row, int end_row,
                   std::int16_t* volume) {
  const int width = views.left.width;
  const std::size_t row_size = static_cast<std::size_t>(width) * range.count;
  Matcher matcher(width);
  // Vectors run on into the next pixel's costs, and so past the row, where another thread may be at work.
  std::vector<Word> row(row_size + most_lanes);
  for (int y = first_row; y < end_row; ++y) {
    matcher.describe_row(views, y);
    Word* costs = row.data();
    for (int x = 0; x < width; ++x, costs += range.count) {
      const int reversed = width - 1 - x + range.first;
      const int begin = std::clamp(-reversed, 0, range.count);
      const int end = std::clamp(width - reversed, begin, range.count);
      matcher.match(x, reversed + begin, end - begin, costs + begin);
    }
    extend_over_gaps(gaps_in_row(views.right, y), width, range, row.data());
    for (int x = 0; x < width && !views.left.missing.empty(); ++x) {
      if (views.left.is_missing(x, y))
        std::fill_n(&row[static_cast<std::size_t>(x) * range.count], range.count, 0);
    }
    std::copy_n(row.data(), row_size, volume + (y - first_row) * row_size);
  }
}

}  // namespace

void match_rows(const ViewPair& views, DisparityRange range, MatchingCost cost, int first_row, int end_row,
                std::int16_t* volume) {
  if (cost == MatchingCost::ad_census) {
    match_rows_by<AdCensus>(views, range, first_row, end_row, volume);
  } else {
    match_rows_by<BirchfieldTomasi>(views, range, first_row, end_row, volume);
  }
}

}  // namespace mrfcut::detail::stereo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail::stereo {

HWY_EXPORT(match_rows);

void write_costs(const ViewPair& views, DisparityRange range, MatchingCost cost, int first_row, int end_row,
                 std::int16_t* costs) {
  constexpr int rows_for_a_thread = 16;
  const std::size_t row_size = static_cast<std::size_t>(views.left.width) * range.count;
  parallel_for(first_row, end_row, rows_for_a_thread, [&](int first, int end) {
    HWY_DYNAMIC_DISPATCH(match_rows)(views, range, cost, first, end, costs + (first - first_row) * row_size);
  });
}

Buffer<std::int16_t> cost_volume(const ViewPair& views, DisparityRange range, MatchingCost cost) {
  require_memory(static_cast<double>(views.left.pixel_count()) * range.count * sizeof(std::int16_t),
                 "the volume of matching costs");
  auto volume = Buffer<std::int16_t>::populated(views.left.pixel_count() * range.count);
  write_costs(views, range, cost, 0, views.left.height, volume.data());
  return volume;
}

}  // namespace mrfcut::detail::stereo
#endif
