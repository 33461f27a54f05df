#pragma once

#include <array>
#include <memory>
#include <vector>

#include "mrfcut/segmentation/segment.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The path of a round brush. It may leave the image.
struct Stroke {
  SeedClass seed_class = object_class;          ///< `no_class` erases seeds.
  std::vector<std::array<int, 3>> points = {};  ///< x, y and z, joined by straight lines.
  double radius = 2;                            ///< In pixels. 0 draws a line of single pixels.
};

/// Segments one image stroke by stroke, and keeps the flow between them.
class Segmenter {
 public:
  explicit Segmenter(Image image, SegmentOptions options = {});
  Segmenter(Segmenter&& other) noexcept;
  Segmenter& operator=(Segmenter&& other) noexcept;
  ~Segmenter();

  /// Binds the stroke's pixels and mends the cut around them: where they contradict it, as far as the colours
  /// are like theirs. The first stroke of a class also does learn().
  const Segmentation& paint(const Stroke& stroke);
  /// Learns the colours again from all strokes. For two classes, the result is that of segment() on seeds().
  const Segmentation& learn();
  /// Takes back the last paint() or learn(). False if there is none left.
  bool undo();

  /// Until there are seeds of two classes, all other pixels are background.
  const Segmentation& result() const;
  const Seeds& seeds() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
