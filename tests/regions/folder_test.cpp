// The folder: spilling, resuming, and what it refuses.
#include <sys/resource.h>

#include <csignal>
#include <map>

#include "blocks.hpp"
#include "mrfcut/regions/detail/team.hpp"
#include "scenes.hpp"
#include "store.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

struct Killed {};

/// Seeds at two faces, so that flow crosses all blocks.
Scene<int> slab_scene(int side, Label labels = 2) {
  Random random(11);
  Scene<int> scene{Grid({side, side, side}), labels};
  for (int& weight : scene.weights) weight = random.between(1, 60);
  for (int& cost : scene.unary) cost = random.between(0, labels == 2 ? 3 : 150);
  for (int site = 0; site < side * side; ++site)
    scene.unary[labels * site] = scene.unary.rbegin()[labels * site] = 9999;
  return scene;
}

/// Ends the run at its so-manieth report, with no chance to save.
RegionOptions killed_after(RegionOptions options, int reports) {
  options.seconds_between_saves = 0;
  options.progress = [reports](const RegionProgress&) mutable {
    if (--reports == 0) throw Killed();
  };
  return options;
}

}  // namespace

TEST_CASE("what does not fit in the budget goes to the folder, which a finished run removes") {
  const Scene<int> scene = slab_scene(64);
  const Folder folder;
  const auto result =
      scene.solve({.folder = folder / "a/state", .memory = 6 << 20, .seconds_between_saves = 1e9});
  check_against_memory(scene, result);
  CHECK(result.summary.counters.at("bytes written") > 1 << 20);
  CHECK_FALSE(std::filesystem::exists(folder / "a/state"));
}

TEST_CASE("a run that is killed again and again resumes, and repeats no visit") {
  for (const Label labels : {2, 3}) {
    const Scene<int> scene = slab_scene(12, labels);
    const Folder folder;
    const RegionOptions options{.folder = folder / "state", .block = {6, 5, 6}};
    const auto straight = scene.solve(options);
    std::optional<Result<std::int64_t>> result;
    int runs = 0;
    for (; !result; ++runs) {
      try {
        result = scene.solve(killed_after(options, 5));
      } catch (const Killed&) {
        REQUIRE(runs < 100);
      }
    }
    CHECK(runs > 2);
    CHECK(result->labels == straight.labels);
    CHECK(result->summary.counters.at("block visits") == straight.summary.counters.at("block visits"));
    CHECK_CONTAINS(result->summary.notes.at(0), "resumed");
  }
}

TEST_CASE("a run that is killed while its output is finished does not cut again") {
  const Scene<int> scene = slab_scene(12);
  const Folder folder;
  RegionOptions options{.folder = folder / "state", .block = {6, 6, 6}, .seconds_between_saves = 0};
  detail::Team alone;
  std::vector<Label> labels;
  CHECK_THROWS_AS(detail::minimize_in_team<int>(alone, scene.streamed(), scene.writer(labels), options,
                                                [] { throw Killed(); }),
                  Killed);
  options.progress = [](const RegionProgress&) { throw Killed(); };
  check_against_memory(scene, scene.solve(options));
}

TEST_CASE("a stopped run gives labels that keep the seeds, and goes on later") {
  Scene<int> scene = slab_scene(12);
  std::ranges::replace(scene.unary, 9999, infinity<int>);
  for (const int last_report : {2, 3, 6}) {
    const Folder folder;
    RegionOptions options{.folder = folder / "state", .block = {4, 6, 6}};
    std::stop_source source;
    options.limits.cancel = source.get_token();
    options.progress = [&, reports = 0](const RegionProgress&) mutable {
      if (++reports == last_report) source.request_stop();
    };
    const auto stopped = scene.solve(options);
    CHECK(stopped.summary.stop == Stop::cancelled);
    CHECK_FALSE(stopped.summary.optimal);
    CHECK(stopped.energy == scene.whole().evaluate(stopped.labels));
    CHECK(stopped.energy < infinity<std::int64_t>);
    check_against_memory(scene, scene.solve({.folder = options.folder}));
  }
}

TEST_CASE("a folder of another job or format, or a damaged one, is refused and left as it is") {
  const Scene<int> scene = slab_scene(12);
  const Folder folder;
  const RegionOptions options{.folder = folder / "state", .block = {6, 6, 6}};
  CHECK_THROWS_AS(scene.solve(killed_after(options, 5)), Killed);
  const auto error = [&] { return error_of([&] { scene.solve(options); }); };
  const std::string state = folder.read("state/rank-0.state"), pages = folder.read("state/rank-0.pages");

  StreamedEnergy other = scene.streamed();
  other.identity = "other costs";
  std::vector<Label> labels;
  CHECK_CONTAINS(error_of([&] { minimize_in_regions<int>(other, scene.writer(labels), options); }),
                 "another job");
  CHECK_CONTAINS(error_of([&] { slab_scene(11).solve(options); }), "another job");

  REQUIRE(state.starts_with("mrfcut regions, format 1\n"));
  folder.write("state/rank-0.state", "mrfcut regions, format 27\n" + state.substr(25));
  CHECK_CONTAINS(error(), "has format 27, and this release reads format 1");
  for (const std::string& damaged : {std::string(), state.substr(0, 27), state.substr(0, state.size() - 1)}) {
    folder.write("state/rank-0.state", damaged);
    CHECK_CONTAINS(error(), "rank-0.state: the file is damaged");
  }
  folder.write("state/rank-0.state", state);
  for (const std::string& damaged : {std::string(), std::string(pages.size(), 'x')}) {
    folder.write("state/rank-0.pages", damaged);
    CHECK_CONTAINS(error(), "rank-0.pages: the file is damaged");
  }
  folder.write("state/rank-0.pages", pages);

  RegionOptions nested = options;
  std::string nested_error;
  nested.progress = [&](const RegionProgress&) { nested_error = error(); };
  check_against_memory(scene, scene.solve(nested));
  CHECK_CONTAINS(nested_error, "another run is using this folder");
  CHECK_CONTAINS(error_of([&] { scene.solve({.folder = folder.write("file", "")}); }),
                 "cannot make this folder");
}

TEST_CASE("a run that fails before it has saved leaves no folder") {
  Scene<int> scene = slab_scene(8);
  scene.weights[100] = -1;
  const Folder folder;
  CHECK_THROWS_AS(scene.solve({.folder = folder / "state"}), Unsupported);
  CHECK(folder.file_count() == 0);

  std::filesystem::create_directory(folder / "given");
  slab_scene(8).solve({.folder = folder / "given"});
  CHECK(std::filesystem::is_empty(folder / "given"));
}

TEST_CASE("a full disk is a clear error, and spoils nothing") {
  const Scene<int> scene = slab_scene(16);
  const Folder folder;
  const RegionOptions options{.folder = folder / "state", .block = {8, 8, 8}, .seconds_between_saves = 0};
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  for (const rlim_t bytes : {100, 100'000, 300'000}) {
    const rlimit tight{bytes, usual.rlim_max};
    setrlimit(RLIMIT_FSIZE, &tight);
    const std::string error = error_of([&] { scene.solve(options); });
    setrlimit(RLIMIT_FSIZE, &usual);
    CHECK_CONTAINS(error, "cannot write: File too large. Once that is mended");
  }
  std::signal(SIGXFSZ, handler);
  const auto result = scene.solve(options);
  check_against_memory(scene, result);
  CHECK_CONTAINS(result.summary.notes.at(0), "resumed");
}

TEST_CASE("the store gives records back from memory and from its file, and keeps the saved ones") {
  using namespace detail::regions;
  const Folder folder;
  const File file(folder / "pages");
  Store store(&file);
  store.set_memory(3 * Store::page_bytes);
  Random random(1);
  std::map<Key, std::vector<char>> now, saved;
  std::string index;
  for (int step = 0; step < 200; ++step) {
    const Key key = random.between(0, 5);
    now[key].resize(random.between(0, 2) * Store::page_bytes +
                    std::array{0, 1, 256, 257, 9000}[random.between(0, 4)]);
    std::iota(now[key].begin(), now[key].end(), static_cast<unsigned>(step));
    store.put(key, now[key]);
    if (random.one_in(10)) index = store.flush(), store.mark_saved(), saved = now;
    Store resumed(&file);
    resumed.restore(index);
    for (const auto& [known, bytes] : now) REQUIRE(store.get<char>(known) == bytes);
    for (const auto& [known, bytes] : saved) REQUIRE(resumed.get<char>(known) == bytes);
  }
}

TEST_CASE("blocks count sites beyond 2^32") {
  using namespace detail::regions;
  const Lattice lattice({{4096, 2048, 2050}, Grid({1, 1, 1}).offsets()});
  const Blocks blocks(lattice, even_sides(lattice.sites().high, {128, 128, 256}), 5);
  std::int64_t sites = 0;
  for (int block = 0; block < blocks.count(); ++block) {
    sites += lattice.window(blocks.box(block)).site_count();
    for (const auto& [other, seam, own_side] : blocks.neighbours(block)) {
      REQUIRE(blocks.ends(seam)[own_side] == block);
      REQUIRE(blocks.ends(seam)[1 - own_side] == other);
      REQUIRE(blocks.colour(block) != blocks.colour(other));
    }
  }
  CHECK(sites == 4096LL * 2048 * 2050);
  CHECK(lattice.sites().index(blocks.box(blocks.count() - 1).high - Point{1, 1, 1}) == sites - 1);
  CHECK(lattice.text(lattice.sites().site(sites - 1)) == "[4095, 2047, 2049]");
}

TEST_CASE("a run reads the windows of a grid of over 2^32 sites, and names a place among them") {
  const StreamedEnergy energy{
      {2048, 2048, 2048}, Grid({1, 1, 1}).offsets(), 2, {}, {{.weights = [](const GridWindow& window) {
        return window.begin[0] < 2000 ? Costs(1) : Costs(-1);
      }}}};
  CHECK_CONTAINS(error_of([&] {
                   minimize_in_regions<int>(energy, [](const GridWindow&, std::span<const Label>) {},
                                            {.threads = 1});
                 }),
                 "site [2000, 0, 0]: regions take no negative weight");
}

}  // namespace mrfcut::test
