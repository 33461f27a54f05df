#include "robust_fit.hpp"

#include <algorithm>

namespace mrfcut::detail::stereo {

LinearFit refit(std::span<const Sample> samples, const LinearFit& fit, double reach, double damping) {
  // Weighted sums of the positions x and y, of the errors e, and of their products.
  struct {
    double one, x, y, e, xx, xy, yy, xe, ye;
  } sum{};
  const double scale = 1 / (reach * reach);
  for (const Sample& sample : samples) {
    const double error = fit.error(sample);
    const double nearness = std::max(1 - error * error * scale, 0.0);
    const double weight = nearness * nearness;
    const double x = weight * sample.x;
    const double y = weight * sample.y;
    sum = {sum.one + weight,
           sum.x + x,
           sum.y + y,
           sum.e + weight * error,
           sum.xx + x * sample.x,
           sum.xy + x * sample.y,
           sum.yy + y * sample.y,
           sum.xe + x * error,
           sum.ye + y * error};
  }
  if (sum.one <= 0) return fit;
  const double x = sum.x / sum.one;
  const double y = sum.y / sum.one;
  const double xx = sum.xx - x * sum.x + damping;
  const double xy = sum.xy - x * sum.y;
  const double yy = sum.yy - y * sum.y + damping;
  const double xe = sum.xe - x * sum.e;
  const double ye = sum.ye - y * sum.e;
  const double along = (yy * xe - xy * ye) / (xx * yy - xy * xy);
  const double down = (xx * ye - xy * xe) / (xx * yy - xy * xy);
  return {fit.value - (sum.e / sum.one - along * x - down * y), fit.along - along, fit.down - down};
}

}  // namespace mrfcut::detail::stereo
