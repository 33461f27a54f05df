// The values in a picture of marks, by which the conventions of other tools are recognised.
#pragma once

#include <map>
#include <string>

#include "mrfcut/segmentation/seeds.hpp"

namespace mrfcut::detail::segmentation {

/// Whether it has one channel, or three that agree.
bool is_grey(const Image& marks);

/// Whether black and these two could be a trimap, by their values alone.
bool are_shades_of_trimap(float grey, float white);

/// As SeedOptions::leave_out has it.
inline bool is_left_out(float value, double leave_out) {
  return leave_out < 0 ? value < 0 : value == static_cast<float>(leave_out);
}

class Levels {
 public:
  /// Finds none in a picture in colour, or with very many.
  explicit Levels(const Image& marks);

  /// Black, grey and white, with the grey between the other two.
  bool is_trimap() const;
  /// Black and white, perhaps with a blurred edge.
  bool is_plain_mask() const;
  /// Whether regions of different values above 0 adjoin, as in a map of labels.
  bool regions_adjoin() const;
  /// Whether the regions above 0 are much wider than strokes.
  bool regions_are_wide() const;
  float highest() const { return counts_.empty() ? 0 : counts_.rbegin()->first; }

  /// Throws InvalidInput if the values are the numbers of too many classes.
  void check_class_count() const;
  /// What may be wrong with reading them as strokes.
  std::vector<std::string> warnings() const;

 private:
  double count(float value) const;
  /// The pairs of neighbours that have these two values.
  double contacts(float low, float high) const;
  bool encloses(float outer, float inner) const;

  std::map<float, double> counts_;
  std::map<std::pair<float, float>, double> contacts_;
  double pixels_;
};

}  // namespace mrfcut::detail::segmentation
