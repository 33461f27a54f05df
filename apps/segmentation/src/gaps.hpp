#pragma once

#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/segmentation/segment.hpp"
#include "zoom.hpp"

namespace mrfcut::detail::segmentation {

inline bool contains(const Box& box, const Place& pixel) {
  const auto within = [&](int axis) { return pixel[axis] >= box.low[axis] && pixel[axis] < box.high[axis]; };
  return within(0) && within(1) && within(2);
}

/// The pixels that have no data. Markers and transparent pixels are only guesses, and count as data if the
/// user points at them, as at an object that saturates the sensor. Throws InvalidInput if no data is left.
Missing find_gaps(const Image& image, std::optional<double> no_data, const Seeds& seeds = {},
                  const std::optional<Box>& box = {}, const Scores* scores = nullptr);
/// The same without guesses: NaN, infinity and the named value.
Missing find_sure_gaps(const Image& image, std::optional<double> no_data);
void add_left_out(Missing& gaps, const Seeds& seeds);

/// Takes the pixels without data out of the result, but for the seeds, and notes their number.
void clear_gaps(const Missing& gaps, std::span<const SeedClass> seeds, Segmentation& result);
/// Its two parts.
void clear_gaps(const Missing& gaps, std::span<const SeedClass> seeds, int class_count,
                std::span<SeedClass> classes);
std::string gaps_note(std::int64_t gaps, std::int64_t pixels);

}  // namespace mrfcut::detail::segmentation
