#include "bridge/table_shape.hpp"

#include "gco/checks.hpp"

namespace mrfcut::compat::bridge {

template <class T>
TableShape<T> TableShape<T>::of(const Wide* costs, int labels) {
  if (labels < 2) return {Shape::other};
  const Wide constant = costs[0];
  const Wide step = costs[1] - constant;
  const Wide ceiling = costs[labels - 1] - constant;
  const auto fits = [&](Shape candidate) {
    const Wide* cost = costs;
    for (int a = 0; a < labels; ++a) {
      for (int b = 0; b < labels; ++b) {
        const Wide gap = std::abs(a - b);
        const Wide steps = candidate == Shape::quadratic ? gap * gap : gap;
        const Wide rise = steps > ceiling / step ? ceiling : steps * step;
        if (!gco::is_same_cost<T>(*cost++, constant + rise)) return false;
      }
    }
    return true;
  };
  if (step > 0 && ceiling >= step) {
    for (const Shape candidate : {Shape::linear, Shape::quadratic}) {
      if (fits(candidate)) return {candidate, step, ceiling};
    }
  }
  return {Shape::other};
}

template struct TableShape<std::int32_t>;
template struct TableShape<std::int64_t>;
template struct TableShape<float>;
template struct TableShape<double>;

}  // namespace mrfcut::compat::bridge
