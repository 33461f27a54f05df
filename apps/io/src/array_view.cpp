#include "mrfcut/io/detail/array_view.hpp"

#include <algorithm>
#include <cstring>

#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

std::size_t first_long_axis(const GridWindow& window) {
  std::size_t axis = 0;
  while (axis + 1 < window.shape.size() && window.shape[axis] == 1) ++axis;
  return axis;
}

}  // namespace

Shape ArrayView::shape() const {
  Shape lengths(axes.size(), 1);
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    for (const Stride& part : axes[axis]) lengths[axis] *= part.length;
  }
  return lengths;
}

ArrayView plain_view(const Shape& shape, const std::vector<int>& file_axes) {
  ArrayView view;
  view.axes.resize(shape.size());
  std::uint64_t step = 1;  // It may wrap around beside an axis of length 0.
  for (std::size_t i = shape.size(); i-- > 0;) {
    const std::size_t axis = file_axes.empty() ? i : file_axes[i];
    view.axes[axis].push_back({shape[axis], static_cast<std::int64_t>(step)});
    step *= shape[axis];
  }
  return view;
}

GridWindow whole_window(const Shape& shape) { return {Shape(shape.size(), 0), shape}; }

GridWindow with_first_axis(GridWindow window, std::int64_t length) {
  window.begin.insert(window.begin.begin(), 0);
  window.shape.insert(window.shape.begin(), length);
  return window;
}

GridWindow with_last_axis(GridWindow window, std::int64_t length) {
  window.begin.push_back(0);
  window.shape.push_back(length);
  return window;
}

GridWindow with_three_axes(GridWindow window) {
  while (window.shape.size() < 3) window = with_first_axis(std::move(window), 1);
  return window;
}

GridWindow with_rim(GridWindow window, const Shape& shape) {
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const std::int64_t end = std::min(window.begin[axis] + window.shape[axis] + 1, shape[axis]);
    window.begin[axis] = std::max<std::int64_t>(window.begin[axis] - 1, 0);
    window.shape[axis] = end - window.begin[axis];
  }
  return window;
}

std::string position_text(const GridWindow& window, std::size_t index) {
  return position_text(window.shape, index, window.begin);
}

void for_each_part(const GridWindow& window, std::int64_t most,
                   const std::function<void(const GridWindow&)>& visit) {
  const std::int64_t sites = window.site_count();
  if (sites == 0) return;
  if (sites <= std::max<std::int64_t>(most, 1)) return visit(window);
  const std::size_t axis = first_long_axis(window);
  const std::int64_t thickness = std::max<std::int64_t>(most / (sites / window.shape[axis]), 1);
  GridWindow part = window;
  for (std::int64_t done = 0; done < window.shape[axis]; done += thickness) {
    part.begin[axis] = window.begin[axis] + done;
    part.shape[axis] = std::min(thickness, window.shape[axis] - done);
    for_each_part(part, most, visit);
  }
}

GridWindow share_of(GridWindow window, const Team& team) {
  const std::size_t axis = first_long_axis(window);
  const auto start = [&, length = window.shape[axis]](int rank) { return length * rank / team.size(); };
  window.begin[axis] += start(team.rank());
  window.shape[axis] = start(team.rank() + 1) - start(team.rank());
  return window;
}

std::vector<std::int64_t> sums_over(Team& team, const std::function<std::vector<std::int64_t>()>& count) {
  const std::vector<std::string> lists = team.gather([&] {
    const std::vector<std::int64_t> own = count();
    return std::string(reinterpret_cast<const char*>(own.data()), own.size() * sizeof own[0]);
  });
  std::vector<std::int64_t> sums(lists[0].size() / sizeof(std::int64_t));
  for (const std::string& list : lists) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      std::int64_t number = 0;
      std::memcpy(&number, &list[i * sizeof number], sizeof number);
      sums[i] += number;
    }
  }
  return sums;
}

void for_each_row(const GridWindow& outer, const GridWindow& inner,
                  const std::function<void(std::int64_t, std::int64_t)>& visit) {
  const GridWindow large = with_three_axes(outer);
  const GridWindow small = with_three_axes(inner);
  const auto shift = [&](int axis) { return small.begin[axis] - large.begin[axis]; };
  for (std::int64_t z = 0; z < small.shape[0]; ++z) {
    for (std::int64_t y = 0; y < small.shape[1]; ++y) {
      visit(((z + shift(0)) * large.shape[1] + y + shift(1)) * large.shape[2] + shift(2),
            (z * small.shape[1] + y) * small.shape[2]);
    }
  }
}

}  // namespace mrfcut::detail::io
