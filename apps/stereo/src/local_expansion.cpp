// Local expansion moves (Taniai et al. 2018). There are far too many planes to offer each one everywhere, so
// a move offers one plane to one cell, and a cut decides which of the cell's pixels take it. A round visits
// all cells of a few sizes. Cells that do not touch are independent, and run on threads.
//
// This is also the model for moves of your own: fill a BinaryProblem, solve it, and accept its ones.
#include "local_expansion.hpp"

#include <atomic>
#include <map>
#include <numeric>

#include "mrfcut/moves/binary_problem.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "plane_costs.hpp"
#include "plane_offers.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr std::array cell_sides{50, 28, 16};
constexpr std::array offers_in_a_visit{OfferKind::fit, OfferKind::neighbour, OfferKind::neighbour,
                                       OfferKind::fit, OfferKind::neighbour, OfferKind::change};
/// A round that gains less than this share of the energy is the last.
constexpr double least_gain = 0.01;

/// Makes the moves of one thread.
class Expander {
 public:
  Expander(Surface& surface, const PlaneFeatures& features, const Options& options)
      : surface_(surface),
        matcher_(features),
        flow_options_{.solver = options.solver, .threads = 1, .registry = options.registry} {}

  void expand(const Plane& offer, const Cell& whole_cell) {
    const auto& costs = matcher_.of_plane(offer, whole_cell);
    const Cell cell = promising_part(costs, whole_cell);
    if (cell.empty()) return;

    // Label 0 keeps a pixel's plane, and label 1 takes the offer.
    const int columns = rounded_up(cell.width());
    BinaryProblem<int>& move = problem_of(columns, rounded_up(cell.height()));
    const auto site = [&](int x, int y) { return (y - cell.top) * columns + x - cell.left; };
    move.clear();
    for_each_pixel(cell, [&](int x, int y) {
      move.add_unary(site(x, y), surface_.costs(x, y),
                     surface_.allows(offer.at(x, y)) ? costs(x, y) : infinity<int>);
    });
    for (int axis = 0; axis < 2; ++axis) {
      const Step step = steps[axis];
      for_each_pixel({cell.left - step.x, cell.top - step.y, cell.right, cell.bottom}, [&](int x, int y) {
        const int next_x = x + step.x;
        const int next_y = y + step.y;
        const int neither = surface_.pair_costs[axis](x, y);
        const int only_first = surface_.pair_cost(axis, x, y, offer, surface_.planes(next_x, next_y));
        const int only_next = surface_.pair_cost(axis, x, y, surface_.planes(x, y), offer);
        // A pixel outside the cell keeps its plane, so its edge is a cost of the pixel inside.
        if (!cell.contains(x, y)) {
          move.add_unary(site(next_x, next_y), neither, only_next);
        } else if (!cell.contains(next_x, next_y)) {
          move.add_unary(site(x, y), neither, only_first);
        } else {
          move.add_pair(site(x, y), site(next_x, next_y), neither, only_next, only_first, 0);
        }
      });
    }

    const Stopwatch watch;
    const auto best = move.solve();
    seconds += watch.seconds();
    ++tried;
    if (best.ones.empty()) return;
    for (const Site taker : best.ones) {
      const int x = cell.left + taker % columns;
      const int y = cell.top + taker / columns;
      surface_.planes(x, y) = offer;
      surface_.costs(x, y) = costs(x, y);
    }
    surface_.update_pairs(cell);
    ++accepted;
  }

  std::int64_t tried = 0;
  std::int64_t accepted = 0;
  double seconds = 0;  ///< On cuts.

 private:
  /// Problems come in few sizes, so that each is used again and again. Spare sites have no costs, and stay at
  /// 0.
  static int rounded_up(int side) { return (side + 7) / 8 * 8; }

  BinaryProblem<int>& problem_of(int columns, int rows) {
    const std::pair size(columns, rows);
    if (!problems_.contains(size)) problems_.try_emplace(size, Grid({rows, columns}), flow_options_);
    return problems_.at(size);
  }

  /// The box around the small blocks that would gain by the offer if they all took it, or nothing if they
  /// would gain little. Most offers end here, at a small part of the cost of a cut.
  Cell promising_part(const Field<std::int16_t>& costs, const Cell& cell) const {
    constexpr int block = 4;
    // For each pixel of a block, and of the box.
    constexpr int least_block_gain = 60;
    constexpr int least_box_gain = 55;
    Cell box{cell.right, cell.bottom, cell.left, cell.top};
    std::int64_t box_gain = 0;
    for (int top = cell.top; top < cell.bottom; top += block) {
      std::array<int, cell_sides[0] + block> gains{};
      for_each_pixel({cell.left, top, cell.right, std::min(top + block, cell.bottom)}, [&](int x, int y) {
        gains[x - cell.left] +=
            surface_.costs(x, y) + surface_.pair_costs[0](x, y) + surface_.pair_costs[1](x, y) - costs(x, y);
      });
      for (int left = cell.left; left < cell.right; left += block) {
        const int gain = std::accumulate(&gains[left - cell.left], &gains[left - cell.left] + block, 0);
        if (gain <= least_block_gain * block * block) continue;
        box = {std::min(box.left, left), std::min(box.top, top), std::max(box.right, left + block),
               top + block};
        box_gain += gain;
      }
    }
    box = box.grown(block / 2).within(cell);
    return box_gain > 0 && box_gain >= std::int64_t{least_box_gain} * box.width() * box.height() ? box
                                                                                                 : Cell{};
  }

  Surface& surface_;
  PlaneCosts matcher_;
  FlowOptions flow_options_;
  std::map<std::pair<int, int>, BinaryProblem<int>> problems_;
};

/// The cells of a lattice that is shifted anew in each round, in four groups within which none touch.
std::array<std::vector<Cell>, 4> groups_of_cells(const Cell& image, int side, int round) {
  std::array<std::vector<Cell>, 4> groups;
  const int shift_x = static_cast<int>(side * 5LL * round / 13 % side);
  const int shift_y = static_cast<int>(side * 8LL * round / 13 % side);
  for (int row = 0, top = -shift_y; top < image.bottom; ++row, top += side) {
    for (int column = 0, left = -shift_x; left < image.right; ++column, left += side)
      groups[row % 2 * 2 + column % 2].push_back(Cell{left, top, left + side, top + side}.within(image));
  }
  return groups;
}

void run_round(int round, Surface& surface, const PlaneFeatures& features, std::vector<Expander>& expanders,
               Series& series) {
  const Field<std::int32_t> refined = refined_disparities(surface, features);
  for (std::size_t size = 0; size < cell_sides.size() && !series.should_stop(); ++size) {
    const int side = cell_sides[size];
    const std::uint64_t seed =
        series.options().seed + (static_cast<std::uint64_t>(round) << 40) + (size << 32);
    for (const std::vector<Cell>& cells : groups_of_cells(surface.image, side, round)) {
      std::atomic<std::size_t> next = 0;
      for_each_index(expanders.size(), 1, [&](std::size_t thread) {
        for (std::size_t index = next++; index < cells.size() && !series.stop_rule().must_stop();
             index = next++) {
          PlaneOffers offers(surface, refined, cells[index], side, seed);
          for (const OfferKind kind : offers_in_a_visit) {
            if (const auto offer = offers.next(kind)) expanders[thread].expand(*offer, cells[index]);
          }
        }
      });
    }
    series.report(round, (static_cast<double>(size) + 1) / cell_sides.size(),
                  static_cast<double>(surface.energy()));
  }
}

}  // namespace

Summary expand_locally(Surface& surface, const PlaneFeatures& features, Series& series) {
  const std::optional<int> most_rounds = series.options().limits.rounds;
  std::vector<Expander> expanders;
  expanders.reserve(available_threads());
  for (int thread = 0; thread < available_threads(); ++thread)
    expanders.emplace_back(surface, features, series.options());

  Summary summary;
  summary.stop = Stop::round_limit;
  while (summary.stop == Stop::round_limit && summary.rounds != most_rounds && !series.should_stop()) {
    const auto before = static_cast<double>(surface.energy());
    run_round(++summary.rounds, surface, features, expanders, series);
    if (before - static_cast<double>(surface.energy()) <= (most_rounds ? 0 : least_gain * before))
      summary.stop = Stop::converged;
  }
  for (const Expander& expander : expanders) {
    summary.moves_tried += expander.tried;
    summary.moves_accepted += expander.accepted;
    summary.flow_seconds += expander.seconds / static_cast<double>(expanders.size());
  }
  summary.moves = name(Moves::expansion);
  summary.method = "local expansion";
  summary.solver = "none";
  return summary;
}

}  // namespace mrfcut::detail::stereo
