// The image, its seeds and its gaps, a box at a time.
#pragma once

#include <map>

#include "mrfcut/segmentation/detail/streamed.hpp"
#include "task.hpp"

namespace mrfcut::detail::segmentation {

/// Of three axes.
GridWindow window_of(const Box& box);
/// `window` has two or three axes, and counts from `origin`.
Box box_of(const GridWindow& window, const Place& origin = {});

/// What a box of the image holds.
struct Patch {
  Image image;
  Seeds seeds;  ///< Only `classes` and `left_out`.
  Missing gaps;
};

/// Any number of threads may read at once.
class PatchSource {
 public:
  /// If `holds_all`, both files are read whole, and mean all that they mean to segment(). Otherwise each rank
  /// reads a share of the seeds, to learn their values.
  PatchSource(Team& team, const StreamedJob& job, bool holds_all);

  /// The paints and the warnings, and all the seeds if they are held.
  const Seeds& legend() const { return all_.seeds; }
  int class_count() const { return class_count_; }
  /// It has no samples unless it is held.
  const Image& image() const { return all_.image; }
  /// How many seeds a class has. It is not known if they are held.
  std::int64_t seed_count(SeedClass seed_class) const { return seed_counts_[seed_class]; }

  std::size_t bytes_held() const {
    return all_.image.samples.size() * sizeof(float) + all_.seeds.classes.size() + all_.gaps.size();
  }

  /// Takes the gaps that were found in the preview, or in the image that is held. Until then there are none.
  void set_gaps(const Image& preview, Missing gaps);
  bool may_have_gaps() const { return may_have_gaps_; }

  Seeds read_seeds(const Box& box) const;
  Patch read(const Box& box, bool with_seeds = true) const;

 private:
  struct Meaning {
    SeedClass seed_class;
    bool is_left_out;
  };

  void read_all();
  std::map<float, std::int64_t> count_values(Team& team) const;
  void interpret(const std::map<float, std::int64_t>& counts);

  const StreamedJob& job_;
  bool holds_all_;
  Patch all_;
  io::StoredImage marks_;
  std::map<float, Meaning> meanings_;  // Of the values of the marks.
  std::array<std::int64_t, 256> seed_counts_{};
  int class_count_ = 2;
  bool may_have_gaps_ = false;
  SampleRange data_bounds_{};
};

}  // namespace mrfcut::detail::segmentation
