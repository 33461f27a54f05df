// The loops over all pixels. They use no fused or approximate arithmetic, so their results are the same with
// every instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace mrfcut::detail::segmentation {

/// Pixels are worked on in batches of at most this many, a multiple of every vector's length.
inline constexpr int batch_size = 256;
/// Scaled colours are held to this: far beyond their usual range of 0 to 255, and yet safe to square.
inline constexpr float farthest_colour = 1e5F;

/// A batch holds one plane of `batch_size` numbers for each channel or class. Kernels may read and write a
/// plane beyond `count`.
struct SegmentKernels {
  /// Splits pixels into planes of (sample - low) * gain.
  void (*load)(const float* samples, int channels, int count, float low, float gain, float* planes);
  /// The lowest of `ceiling` and the costs of some Gaussians. Each is a constant, and then for each channel i
  /// an offset and i + 1 factors, whose affine function of the pixel is squared and added.
  void (*gaussian_costs)(std::span<const float> gaussians, const float* planes, int channels, int count,
                         float ceiling, float* costs);
  /// floor + strength * exp(-beta * |a - b|^2), rounded down.
  void (*contrast_weights)(const float* a, const float* b, int channels, int count, float beta, float floor,
                           float strength, std::int16_t* weights);
  /// From a plane for each class to costs by pixel and label: less their lowest, times `gain`, held to `cap`.
  void (*store_costs)(const float* planes, int classes, int count, float gain, float cap,
                      std::int16_t* costs);
};

SegmentKernels segment_kernels();

}  // namespace mrfcut::detail::segmentation
