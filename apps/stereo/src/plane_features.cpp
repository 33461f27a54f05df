#include "plane_features.hpp"

#include <bit>
#include <cmath>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr int rows_for_a_thread = 16;
constexpr int phases = 1 << phase_bits;

/// The census window is only three rows high, since a steep floor shears it.
constexpr int census_reach = 3;
constexpr int census_bits = 3 * (2 * census_reach + 1) - 1;
/// Neighbours within this many grey steps vote, unless too few do.
constexpr int similar_steps = 10;
constexpr int fewest_votes = 4;

/// What a pixel pays for being hidden, if no right pixel has it as its match.
constexpr double hidden_cost = 2000;
/// Neighbours that differ by this many grey steps share 1/e as much as equal ones.
constexpr double sharing_contrast = 15;

/// One row of a view, and the grey rows around it, sampled a fraction of a pixel to the right.
class ShiftedRow {
 public:
  ShiftedRow(const View& view, const View& grey, int y, float fraction) : width_(view.width) {
    for (int c = 0; c < 3; ++c) {
      colours_[c] = shifted(view.row(c % view.channels, y), fraction);
      greys_[c] = shifted(grey.row(0, std::clamp(y - 1 + c, 0, view.height - 1)), fraction);
    }
  }

  void write_colours(std::int32_t* words) const {
    // Squeezes steep gradients into a byte, without making them all alike.
    constexpr float steepest = 128;
    for (int x = 0; x < width_; ++x) {
      const float gradient = 2.0F * static_cast<float>(grey(x + 1, 0) - grey(x - 1, 0)) / grey_step;
      auto word = static_cast<std::uint32_t>(
          static_cast<int>(steepest + 0.5F + gradient / (1 + std::abs(gradient) / steepest)));
      for (const auto& colour : colours_)
        word = word << 8 | colour[census_reach + x] * 255 / brightest_sample;
      words[x] = static_cast<std::int32_t>(word);
    }
  }

  /// Writes a bit for each neighbour, which is `test` of its difference from the pixel.
  template <class Test>
  void write_bits(std::int32_t* words, const Test& test) const {
    const int width = width_;
    std::fill_n(words, width, 0);
    for (int down = -1; down <= 1; ++down) {
      for (int along = -census_reach; along <= census_reach; ++along) {
        if (along == 0 && down == 0) continue;
        for (int x = 0; x < width; ++x)
          words[x] = 2 * words[x] + (test(grey(x + along, down) - grey(x, 0)) ? 1 : 0);
      }
    }
  }
  void write_census(std::int32_t* words) const {
    write_bits(words, [](int difference) { return difference < 0; });
  }

 private:
  int grey(int x, int down) const { return greys_[1 + down][census_reach + x]; }

  /// It reaches `census_reach` beyond each end.
  std::vector<std::int16_t> shifted(const std::int16_t* row, float fraction) const {
    std::vector<float> padded(width_ + 2 * census_reach + 3, row[width_ - 1]);
    std::copy_n(row, width_, std::fill_n(padded.begin(), census_reach + 1, row[0]));
    const auto weights = cubic_weights(fraction);
    std::vector<std::int16_t> samples(width_ + 2 * census_reach);
    for (std::size_t x = 0; x < samples.size(); ++x) {
      float sum = 0.5F;
      for (int tap = 0; tap < 4; ++tap) sum += weights[tap] * padded[x + tap];
      samples[x] = static_cast<std::int16_t>(std::clamp(static_cast<int>(sum), 0, brightest_sample));
    }
    return samples;
  }

  int width_;
  std::array<std::vector<std::int16_t>, 3> colours_;
  std::array<std::vector<std::int16_t>, 3> greys_;
};

void describe_left(const View& left, PlaneFeatures& features) {
  const View grey = grey_of(left);
  for_each_index(left.height, rows_for_a_thread, [&](int y) {
    const ShiftedRow row(left, grey, y, 0);
    row.write_colours(&features.colours(0, y));
    row.write_census(&features.census(0, y));
    row.write_bits(&features.voters(0, y),
                   [](int difference) { return std::abs(difference) < similar_steps * grey_step; });
    for (int x = 0; x < left.width; ++x) {
      std::int32_t& voters = features.voters(x, y);
      const auto votes = [&] { return std::popcount(static_cast<std::uint32_t>(voters)); };
      if (votes() < fewest_votes) voters = (1 << census_bits) - 1;
      features.vote_weights(x, y) = census_term.weight / votes();
      if (left.is_missing(x, y)) voters = 0;
    }
  });
}

void describe_right(const View& right, PlaneFeatures& features) {
  const View grey = grey_of(right);
  for_each_index(right.height, rows_for_a_thread, [&](int y) {
    for (int phase = 0; phase < phases; ++phase) {
      const ShiftedRow row(right, grey, y, static_cast<float>(phase) / phases);
      const std::size_t start = (static_cast<std::size_t>(y) * phases + phase) * right.width;
      row.write_colours(&features.right_colours[start]);
      row.write_census(&features.right_census[start]);
    }
  });
}

void describe_visibility(const View& right, std::span<const int> disparities, double occlusion_cost,
                         PlaneFeatures& features) {
  const auto unclaimed = static_cast<int>(std::min<double>(hidden_cost * occlusion_cost, worst_match));
  for_each_index(right.height, rows_for_a_thread, [&](int y) {
    std::fill_n(&features.hidden_costs(0, y), right.width, unclaimed);
    for (int x = 0; x < right.width; ++x) {
      const std::size_t p = right.row_start(0, y) + x;
      features.right_disparities[p] =
          right.is_missing(p) ? PlaneFeatures::no_data : disparities[p] * one_pixel;
      if (!right.is_missing(p) && features.image.contains(x + disparities[p], y))
        features.hidden_costs(x + disparities[p], y) = worst_match;
    }
  });
}

void find_shares(const View& left, int along, int down, Field<std::int16_t>& shares) {
  std::array<std::int16_t, brightest_sample / grey_step + 1> by_contrast{};
  for (int contrast = 0; contrast < std::ssize(by_contrast); ++contrast)
    by_contrast[contrast] = static_cast<std::int16_t>(65536 / 3.0 * std::exp(-contrast / sharing_contrast));
  const int width = std::max(left.width - along, 0);
  for_each_index(std::max(left.height - down, 0), rows_for_a_thread, [&](int y) {
    std::int16_t* out = &shares(0, y);
    for (int c = 0; c < left.channels; ++c) {
      const std::int16_t* own = left.row(c, y);
      const std::int16_t* other = left.row(c, y + down);
      for (int x = 0; x < width; ++x)
        out[x] = std::max(out[x], static_cast<std::int16_t>(std::abs(own[x] - other[x + along])));
    }
    for (int x = 0; x < width; ++x) {
      const bool known = !left.is_missing(x, y) && !left.is_missing(x + along, y + down);
      out[x] = known ? by_contrast[out[x] / grey_step] : std::int16_t{0};
    }
  });
}

}  // namespace

PlaneFeatures::PlaneFeatures(const ViewPair& views, std::span<const int> rough_disparities,
                             double occlusion_cost)
    : image{0, 0, views.left.width, views.left.height},
      colours(padded()),
      census(padded()),
      voters(padded()),
      vote_weights(padded()),
      hidden_costs(padded()),
      right_colours(views.right.pixel_count() * phases),
      right_census(right_colours.size()),
      right_disparities(rough_disparities.size()) {
  describe_left(views.left, *this);
  describe_right(views.right, *this);
  describe_visibility(views.right, rough_disparities, occlusion_cost, *this);
  for (int step = 0; step < averaging_steps; ++step) {
    shares_along[step] = shares_down[step] = Field<std::int16_t>(padded());
    find_shares(views.left, 1 << step, 0, shares_along[step]);
    find_shares(views.left, 0, 1 << step, shares_down[step]);
  }
}

}  // namespace mrfcut::detail::stereo
