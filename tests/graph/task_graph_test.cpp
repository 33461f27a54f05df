#include "mrfcut/support/detail/task_graph.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <stdexcept>

#include "mrfcut/support/detail/parallel.hpp"
#include "support/random.hpp"

namespace mrfcut::test {
namespace {

using detail::TaskGraph;
using detail::with_threads;

TEST_CASE("each task runs once, after its leaders") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const int tasks = static_cast<int>(seed < 3 ? seed : 5 * seed);
    TaskGraph graph(tasks);
    CHECK(graph.empty() == (tasks == 0));
    std::vector<std::vector<int>> leaders(tasks);
    for (int task = 1; task < tasks; ++task) {
      // An order may be given twice.
      for (int count = random.between(0, 3); count > 0; --count) {
        leaders[task].push_back(random.between(std::max(0, task - 8), task - 1));
        graph.add_order(leaders[task].back(), task);
      }
    }
    std::vector<std::atomic<int>> runs(tasks);
    std::atomic<int> out_of_turn = 0;
    for (int pass = 1; pass <= 3; ++pass) {
      with_threads(pass, [&] {
        graph.run([&](int task) {
          for (const int leader : leaders[task]) out_of_turn += runs[leader] != pass ? 1 : 0;
          ++runs[task];
        });
      });
      CHECK(std::ranges::all_of(runs, [&](const auto& count) { return count == pass; }));
    }
    CHECK(out_of_turn == 0);
  }
}

TEST_CASE("one thread takes the tasks in the order of their numbers") {
  TaskGraph graph(5);
  graph.add_order(0, 4);
  graph.add_order(1, 3);
  std::vector<int> order;
  with_threads(1, [&] { graph.run([&](int task) { order.push_back(task); }); });
  CHECK(order == std::vector{0, 1, 2, 3, 4});
}

TEST_CASE("a task that throws ends the run, and its followers never start") {
  TaskGraph graph(4);
  graph.add_order(1, 2);
  for (const int threads : {1, 2}) {
    std::atomic<bool> followed = false;
    const auto work = [&](int task) {
      if (task == 1) throw std::runtime_error("failed");
      if (task == 2) followed = true;
    };
    CHECK_THROWS_AS(with_threads(threads, [&] { graph.run(work); }), std::runtime_error);
    CHECK(!followed);
  }
}

}  // namespace
}  // namespace mrfcut::test
