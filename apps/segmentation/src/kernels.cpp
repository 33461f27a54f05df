#include "kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::segmentation::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 16>;

HWY_INLINE void load_planes(const float* HWY_RESTRICT samples, std::ptrdiff_t channels, int count, float low,
                            float gain, float* HWY_RESTRICT planes) {
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    for (std::ptrdiff_t channel = 0; channel < channels; ++channel) {
      const float value = (samples[i * channels + channel] - low) * gain;
      const float raised = value > -farthest_colour ? value : -farthest_colour;
      planes[channel * batch_size + i] = raised < farthest_colour ? raised : farthest_colour;
    }
  }
}

void load(const float* samples, int channels, int count, float low, float gain, float* planes) {
  if (channels == 1) return load_planes(samples, 1, count, low, gain, planes);
  if (channels == 3) return load_planes(samples, 3, count, low, gain, planes);
  load_planes(samples, channels, count, low, gain, planes);
}

HWY_INLINE void lowest_gaussian(std::span<const float> gaussians, const float* planes, int channels,
                                int count, float ceiling, float* costs) {
  const Floats d;
  for (int i = 0; i < count; i += static_cast<int>(hn::Lanes(d))) {
    auto lowest = hn::Set(d, ceiling);
    for (const float* next = gaussians.data(); next != gaussians.data() + gaussians.size();) {
      auto cost = hn::Set(d, *next++);
      for (int row = 0; row < channels; ++row) {
        auto term = hn::Set(d, *next++);
        for (int channel = 0; channel <= row; ++channel) {
          term = hn::Add(term, hn::Mul(hn::Set(d, *next++), hn::LoadU(d, planes + channel * batch_size + i)));
        }
        cost = hn::Add(cost, hn::Mul(term, term));
      }
      lowest = hn::Min(lowest, cost);
    }
    hn::StoreU(lowest, d, costs + i);
  }
}

void gaussian_costs(std::span<const float> gaussians, const float* planes, int channels, int count,
                    float ceiling, float* costs) {
  if (channels == 1) return lowest_gaussian(gaussians, planes, 1, count, ceiling, costs);
  if (channels == 3) return lowest_gaussian(gaussians, planes, 3, count, ceiling, costs);
  lowest_gaussian(gaussians, planes, channels, count, ceiling, costs);
}

void contrast_weights(const float* a, const float* b, int channels, int count, float beta, float floor,
                      float strength, std::int16_t* weights) {
  // exp(-x) is (1 - x / 2^n)^(2^n) to within 0.3 / 2^n. The clamp keeps the squares from going subnormal.
  constexpr int squarings = 8;
  constexpr float lowest_base = 0.9F;
  const Floats d;
  const hn::Rebind<std::int32_t, Floats> wide;
  const hn::Rebind<std::int16_t, Floats> narrow;
  std::int16_t batch[batch_size];
  for (int i = 0; i < count; i += static_cast<int>(hn::Lanes(d))) {
    auto distance = hn::Zero(d);
    for (int at = i; at < channels * batch_size; at += batch_size) {
      const auto step = hn::Sub(hn::LoadU(d, a + at), hn::LoadU(d, b + at));
      distance = hn::Add(distance, hn::Mul(step, step));
    }
    auto decay = hn::Sub(hn::Set(d, 1), hn::Mul(distance, hn::Set(d, beta / (1 << squarings))));
    decay = hn::Max(decay, hn::Set(d, lowest_base));
    for (int squaring = 0; squaring < squarings; ++squaring) decay = hn::Mul(decay, decay);
    const auto weight = hn::Add(hn::Set(d, floor), hn::Mul(decay, hn::Set(d, strength)));
    hn::StoreU(hn::DemoteTo(narrow, hn::ConvertTo(wide, weight)), narrow, batch + i);
  }
  std::copy_n(batch, count, weights);
}

void store_costs(const float* planes, int classes, int count, float gain, float cap,
                 std::int16_t* HWY_RESTRICT costs) {
  const Floats d;
  const hn::Rebind<std::int32_t, Floats> wide;
  const hn::Rebind<std::int16_t, Floats> narrow;
  const int lanes = static_cast<int>(hn::Lanes(d));
  for (int i = 0; i < count; i += lanes) {
    auto lowest = hn::LoadU(d, planes + i);
    for (int plane = 1; plane < classes; ++plane) {
      lowest = hn::Min(lowest, hn::LoadU(d, planes + plane * batch_size + i));
    }
    const auto of_label = [&](int label) HWY_ATTR {
      const auto excess = hn::Sub(hn::LoadU(d, planes + (classes - 1 - label) * batch_size + i), lowest);
      const auto cost = hn::Min(hn::Mul(excess, hn::Set(d, gain)), hn::Set(d, cap));
      return hn::DemoteTo(narrow, hn::ConvertTo(wide, hn::Add(cost, hn::Set(d, 0.5F))));
    };
    if (classes == 2 && i + lanes <= count) {
      hn::StoreInterleaved2(of_label(0), of_label(1), narrow, costs + 2 * i);
      continue;
    }
    for (int label = 0; label < classes; ++label) {
      std::int16_t column[hn::MaxLanes(d)];
      hn::StoreU(of_label(label), narrow, column);
      for (int lane = 0; lane < std::min(lanes, count - i); ++lane) {
        costs[(i + lane) * classes + label] = column[lane];
      }
    }
  }
}

SegmentKernels native_segment_kernels() { return {load, gaussian_costs, contrast_weights, store_costs}; }

}  // namespace mrfcut::detail::segmentation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail::segmentation {

HWY_EXPORT(native_segment_kernels);

SegmentKernels segment_kernels() { return HWY_DYNAMIC_DISPATCH(native_segment_kernels)(); }

}  // namespace mrfcut::detail::segmentation
#endif
