// A large pair, in overlapping tiles. The matching costs are held for one row of tiles at a time.
//
// A tile numbers its few labels without gaps. The prior is still exact between the labels that it is likely
// to use, since `largest_step` or more spare labels lie between any two of those that a gap parts.
#include "tiles.hpp"

#include <algorithm>

#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr int tile_side = 128;
/// A tile is solved with this many more pixels on each side, whose labels are dropped.
constexpr int overlap = 12;

/// Some columns or rows, and the same with the overlap.
struct Extent {
  Extent(int start, int size)
      : begin(start),
        end(std::min(start + tile_side, size)),
        outer_begin(std::max(begin - overlap, 0)),
        outer_end(std::min(end + overlap, size)) {}
  int outer_size() const { return outer_end - outer_begin; }

  int begin;
  int end;
  int outer_begin;
  int outer_end;
};

class Tiles {
 public:
  Tiles(const ViewPair& views, DisparityRange range, const Guide& guide, const StereoOptions& options)
      : views_(views),
        range_(range),
        guide_(guide),
        cost_(options.cost),
        width_(views.left.width),
        weights_(whole_weights(views.left, options.smoothness)) {
    const std::size_t size =
        static_cast<std::size_t>(std::min(tile_side + 2 * overlap, views.left.height)) * width_ * range.count;
    require_memory(static_cast<double>(size) * sizeof(std::int16_t), "the matching costs of a row of tiles");
    costs_ = Buffer<std::int16_t>(size);
    labels.reserve(views.left.pixel_count());
    for (int y = 0; y < views.left.height; ++y) {
      for (int x = 0; x < width_; ++x) labels.push_back(guide.at(x, y));
    }
  }

  void load(const Extent& rows) {
    write_costs(views_, range_, cost_, rows.outer_begin, rows.outer_end, costs_.data());
  }

  /// Tiles of the loaded row may be solved at the same time.
  Summary solve(const Extent& columns, const Extent& rows, const Options& moves) {
    const std::vector<Label> palette = labels_near_guide(columns, rows);
    const std::size_t pixels = static_cast<std::size_t>(columns.outer_size()) * rows.outer_size();
    std::vector<std::int16_t> costs(pixels * palette.size());
    std::vector<std::int16_t> weights(2 * pixels);
    std::size_t site = 0;
    for (int y = rows.outer_begin; y < rows.outer_end; ++y) {
      for (int x = columns.outer_begin; x < columns.outer_end; ++x, ++site) {
        const std::int16_t* all = costs_of(x, y, rows);
        std::ranges::transform(palette, &costs[site * palette.size()],
                               [&](Label label) { return all[label]; });
        weights[site] = weights_[index(x, y)];
        weights[pixels + site] = weights_[labels.size() + index(x, y)];
      }
    }
    auto best =
        minimize(whole_energy(columns.outer_size(), rows.outer_size(), costs, std::move(weights)), moves);
    for (int y = rows.begin; y < rows.end; ++y) {
      for (int x = columns.begin; x < columns.end; ++x)
        labels[index(x, y)] =
            palette[best.labels[(y - rows.outer_begin) * columns.outer_size() + x - columns.outer_begin]];
    }
    return std::move(best.summary);
  }

  /// The costs of the loaded rows, and of their edges to the left and upwards.
  std::int64_t energy(const Extent& rows) const {
    const auto step = [&](std::size_t p, std::size_t q) {
      return std::min(std::abs(labels[p] - labels[q]), largest_step);
    };
    std::int64_t sum = 0;
    for (int y = rows.begin; y < rows.end; ++y) {
      for (int x = 0; x < width_; ++x) {
        const std::size_t p = index(x, y);
        sum += costs_of(x, y, rows)[labels[p]];
        if (x > 0) sum += std::int64_t{weights_[p - 1]} * step(p, p - 1);
        if (y > 0) sum += std::int64_t{weights_[labels.size() + p - width_]} * step(p, p - width_);
      }
    }
    return sum;
  }

  std::vector<Label> labels;

 private:
  std::size_t index(int x, int y) const { return views_.left.row_start(0, y) + x; }
  const std::int16_t* costs_of(int x, int y, const Extent& rows) const {
    return &costs_[index(x, y - rows.outer_begin) * range_.count];
  }

  std::vector<Label> labels_near_guide(const Extent& columns, const Extent& rows) const {
    const int margin = guide_.factor + largest_step / 2;
    std::vector<bool> held(range_.count);
    for (int y = rows.outer_begin; y < rows.outer_end; ++y) {
      for (int x = columns.outer_begin; x < columns.outer_end; x += guide_.factor)
        held[guide_.at(x, y)] = true;
    }
    std::vector<Label> palette;
    for (Label label = 0; label < range_.count; ++label) {
      if (!held[label]) continue;
      const Label from = std::max(label - margin, palette.empty() ? 0 : palette.back() + 1);
      for (Label near = from; near <= std::min(label + margin, range_.count - 1); ++near)
        palette.push_back(near);
    }
    return palette;
  }

  const ViewPair& views_;
  DisparityRange range_;
  const Guide& guide_;
  MatchingCost cost_;
  int width_;
  std::vector<std::int16_t> weights_;
  Buffer<std::int16_t> costs_;
};

}  // namespace

WholeMatch match_in_tiles(const ViewPair& views, DisparityRange range, const Guide& guide,
                          const StereoOptions& options, const Options& moves, Series& series) {
  const View& left = views.left;
  Tiles tiles(views, range, guide, options);
  std::vector<Summary> summaries((left.width + tile_side - 1) / tile_side);
  // The caller receives networks on its own thread.
  const std::int64_t tiles_for_a_thread = moves.callbacks.network ? std::ssize(summaries) : 1;
  series.add(
      remark("The pair is large, so it was matched in tiles, each near the disparities of a small copy."));
  std::int64_t energy = 0;
  for (int top = 0; top < left.height && !series.should_stop(); top += tile_side) {
    const Extent rows(top, left.height);
    tiles.load(rows);
    for_each_index(summaries.size(), tiles_for_a_thread, [&](int column) {
      if (series.stop_rule().must_stop()) return;
      Options own = moves;
      own.limits.seconds = series.stop_rule().seconds_left();
      own.resources.threads = 1;
      own.callbacks.progress = {};
      summaries[column] = tiles.solve(Extent(column * tile_side, left.width), rows, own);
    });
    if (series.should_stop()) break;
    for (Summary& summary : summaries) {
      // The tiles ran side by side.
      summary.flow_seconds /= available_threads();
      summary.warm_start_seconds /= available_threads();
      series.add(summary);
    }
    energy += tiles.energy(rows);
    if (moves.callbacks.progress) series.report(1, 1.0 * rows.end / left.height, static_cast<double>(energy));
    if (rows.end == left.height) return {std::move(tiles.labels), energy};
  }
  series.add(
      remark("The run ended before its last tile, so part of the map is rough, and its energy is unknown."));
  return {std::move(tiles.labels), infinity<std::int64_t>};
}

}  // namespace mrfcut::detail::stereo
