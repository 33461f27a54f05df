#include "messages/wavefront.hpp"

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/support/detail/distinct.hpp"

namespace mrfcut::detail {
namespace {

constexpr int shortest_stretch = 32;
/// A batch stays two stretches behind its leader, and the threads need some slack.
constexpr int stretches_for_a_thread = 4;
/// Planes with at least so many rows share no batch, so that they can run side by side.
constexpr int rows_of_a_large_plane = 32;

/// A later row must not overtake a site that it depends on.
int lag_of(const Grid& grid) {
  const std::vector<Site> steps = linear_steps(grid);
  int lag = 1;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const int along_row = grid.offsets()[k].back();
    if (steps[k] != 0) lag = std::max(lag, 1 + (steps[k] > 0 ? -along_row : along_row));
  }
  return lag;
}

}  // namespace

Wavefront::Wavefront(const Grid& grid, bool backwards, int threads, int most_in_flight) {
  const int rows = row_count(grid);
  const int length = row_length(grid);
  const int lag = lag_of(grid);
  const int turns = length + (rows_in_batch - 1) * lag;
  const int stretches =
      threads == 1 ? 1 : std::clamp(turns / shortest_stretch, 1, stretches_for_a_thread * threads);
  const int stretch = (turns + stretches - 1) / stretches;
  const int plane =
      grid.rank() > 2 && grid.shape().end()[-2] >= rows_of_a_large_plane ? grid.shape().end()[-2] : rows;
  const auto row_at = [&](int turn) { return backwards ? rows - 1 - turn : turn; };

  std::vector<int> batch_of_row(rows);
  for (int first = 0, count = 0; first < rows; first += count) {
    count = std::min(rows_in_batch, plane - first % plane);
    for (int turn = first; turn < first + count; ++turn)
      batch_of_row[row_at(turn)] = static_cast<int>(stretches_.size()) / stretches;
    for (int part = 0; part < stretches; ++part) {
      stretches_.push_back({row_at(first), count, lag, backwards, part * stretch, (part + 1) * stretch});
    }
  }
  if (threads == 1) return;

  const auto tasks = static_cast<int>(stretches_.size());
  const int lead = (rows_in_batch * lag + stretch - 1) / stretch;
  order_ = TaskGraph(tasks);
  for (int task = 0; task < tasks; ++task) {
    if (task % stretches > 0) order_.add_order(task - 1, task);
  }
  for (int batch = 1; batch < tasks / stretches; ++batch) {
    const RowBatch& own = stretches_[batch * stretches];
    std::vector<int> leaders;
    if (most_in_flight > 0) leaders.push_back(batch - 1);
    for (int index = 0; index < own.rows; ++index) {
      for (int direction = 0; direction < 2 * std::ssize(grid.offsets()); ++direction) {
        const EdgeRun run = edge_run(grid, own.first_row + (backwards ? -index : index), direction / 2,
                                     1 - direction % 2 * 2);
        if (run.begin < run.end) leaders.push_back(batch_of_row[(run.begin + run.step) / length]);
      }
    }
    for (const int leader : distinct(std::move(leaders))) {
      for (int part = 0; part < stretches && leader < batch; ++part) {
        order_.add_order(leader * stretches + std::min(part + lead, stretches - 1), batch * stretches + part);
      }
    }
    if (most_in_flight > 0 && batch >= most_in_flight)
      order_.add_order((batch - most_in_flight + 1) * stretches - 1, batch * stretches);
  }
}

void Wavefront::pass(const MessageGrid& messages, StopPoints stop) const {
  // A row can be very long, or its messages slow.
  constexpr int steps_between_looks = 1 << 20;
  const bool is_table = messages.prior->form == MessagePrior::Form::table;
  const int turns =
      std::max(shortest_stretch, steps_between_looks / messages.stride / (is_table ? messages.stride : 1));
  const auto pass_stretch = [&](int task) {
    RowBatch batch = stretches_[task];
    for (const int end = batch.end; batch.begin < end; batch.begin = batch.end) {
      StopPoints(stop).look();
      batch.end = batch.begin + std::min(turns, end - batch.begin);
      pass_messages(messages, batch);
    }
  };
  if (order_.empty()) {
    for (int task = 0; task < std::ssize(stretches_); ++task) pass_stretch(task);
  } else {
    order_.run(pass_stretch);
  }
}

}  // namespace mrfcut::detail
