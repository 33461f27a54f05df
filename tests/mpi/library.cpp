// The library's call on a communicator. test_ranks.py runs this program on 1 to 5 ranks.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "mrfcut/regions/mpi.hpp"
#include "mrfcut/support/errors.hpp"
#include "regions/scenes.hpp"

namespace mrfcut::test {
namespace {

int rank_in(MPI_Comm communicator) {
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  return rank;
}

int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

/// With the labels of all ranks, each of which must have written its own sites alone.
template <class T>
Result<Sum<T>> solve_on(MPI_Comm communicator, const Scene<T>& scene, const RegionOptions& options) {
  std::vector<Label> labels;
  auto result = minimize_in_regions<T>(communicator, scene.streamed(), scene.writer(labels), options);
  std::vector<int> writers(labels.size());
  std::ranges::transform(labels, writers.begin(), [](Label label) { return label >= 0 ? 1 : 0; });
  const auto count = static_cast<int>(labels.size());
  MPI_Allreduce(MPI_IN_PLACE, writers.data(), count, MPI_INT, MPI_SUM, communicator);
  MPI_Allreduce(MPI_IN_PLACE, labels.data(), count, MPI_INT32_T, MPI_MAX, communicator);
  CHECK(std::ranges::count(writers, 1) == count);
  result.labels = std::move(labels);
  return result;
}

}  // namespace

TEST_CASE("ranks give the labels of the cut in memory") {
  for (unsigned seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Scene<std::int64_t> scene = random_scene<std::int64_t>(random);
    check_against_memory(scene, solve_on(MPI_COMM_WORLD, scene, {.block = random_block(random, scene.grid)}));
  }
  for (const Scene<int>& scene : {maze({12, 15}, 0.8, 0), maze({4, 4, 9}, 0.3, 1)})
    check_against_memory(
        scene, solve_on(MPI_COMM_WORLD, scene, {.block = std::vector<std::int64_t>(scene.grid.rank(), 3)}));
}

TEST_CASE("ranks make the moves that one process makes, on any communicator") {
  MPI_Comm half = MPI_COMM_NULL;
  const int parity = rank_in(MPI_COMM_WORLD) % 2;
  MPI_Comm_split(MPI_COMM_WORLD, parity, 0, &half);
  for (unsigned seed = 0; seed < 3; ++seed) {
    Random random(2 * seed + parity);
    const Scene<double> scene = random_scene<double>(random, 4);
    const auto shared = solve_on(half, scene, {.block = random_block(random, scene.grid)}),
               alone = scene.solve({});
    CHECK(shared.labels == alone.labels);
    CHECK(shared.energy == alone.energy);
  }
  MPI_Comm_free(&half);
}

TEST_CASE("an error on one rank ends the call on all, with its message") {
  const Scene<int> scene = maze({12, 15}, 0.5, 0);
  const bool fails = rank_in(MPI_COMM_WORLD) == world_size() - 1;
  const auto fail = [&] {
    if (fails) throw InvalidInput("the tape ran out");
  };
  for (int step = 0; step < 4; ++step) {
    StreamedEnergy energy = scene.streamed();
    if (step == 0)
      energy.unary = [&](const GridWindow& window) { return fail(), scene.streamed().unary(window); };
    const LabelWriter write = [&](const GridWindow&, std::span<const Label>) { step == 1 ? fail() : void(); };
    RegionOptions options{.block = {3, 3}};
    options.progress = [&](const RegionProgress& now) { step == 2 && now.sweep == 3 ? fail() : void(); };
    if (step == 3 && fails) options.block = {0, 0};
    std::string error;
    try {
      minimize_in_regions<int>(MPI_COMM_WORLD, energy, write, options);
    } catch (const InvalidInput& thrown) {
      error = thrown.what();
    }
    CHECK(error.find(step == 3 ? "a block needs" : "the tape ran out") != std::string::npos);
    CHECK(error.starts_with("rank ") == !fails);
  }
}

TEST_CASE("ranks that were given different jobs say so") {
  const Scene<int> scene = maze({12, 15 + rank_in(MPI_COMM_WORLD)}, 0.5, 0);
  if (world_size() > 1)
    CHECK_THROWS_WITH(solve_on(MPI_COMM_WORLD, scene, {}), doctest::Contains("another energy"));
  CHECK_THROWS_AS(solve_on(MPI_COMM_NULL, scene, {}), InvalidInput);
}

}  // namespace mrfcut::test

int main(int argc, char** argv) {
  int level = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
  // A rank that has left a test early would keep the others waiting.
  if (doctest::Context(argc, argv).run() != 0) MPI_Abort(MPI_COMM_WORLD, 1);
  return MPI_Finalize();
}
