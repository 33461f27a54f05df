// Times a Minimizer's whole run after an edit under a convex prior, beside a fresh solve, on one thread.
// `layered` takes a model with 4 neighbours under a linear prior, and `jump` under a quadratic one.
//
// Usage: convex_edits MODEL_FOLDER layered|jump      Prints JSON: for each edit, both medians in seconds.
#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "model_folder.hpp"
#include "mrfcut/mrfcut.hpp"

int main(int argc, char** argv) try {
  using namespace mrfcut;
  if (argc != 3) throw std::runtime_error("usage: convex_edits MODEL_FOLDER layered|jump");
  const bench::Model model(argv[1]);
  const Options options{.moves = moves_named(argv[2]), .resources = {.threads = 1}};
  const int width = model.unary.shape[1];
  std::vector<int> weights = model.weights.values;
  const auto prior = [&] {
    return options.moves == Moves::jump ? Pairwise(Quadratic(), weights) : Pairwise(Linear(), weights);
  };
  Energy<int> energy(Grid({model.unary.shape[0], width}), model.labels);
  energy.add(Unary(model.unary.values));
  energy.add(prior());
  Minimizer live(energy, options);
  live.run();

  std::mt19937 random(1);
  // A square takes the costs of another.
  const auto copy_square = [&](int side) {
    const auto corner = [&] {
      const auto y = static_cast<int>(random() % (model.unary.shape[0] - side));
      return y * width + static_cast<int>(random() % (width - side));
    };
    const Site to = corner();
    const Site from = corner();
    for (int at = 0; at < side * side; ++at) {
      const int shift = at / side * width + at % side;
      const auto row = model.unary.values.begin() + static_cast<std::ptrdiff_t>(from + shift) * model.labels;
      live.set_unary(to + shift, std::vector<int>(row, row + model.labels));
    }
  };
  const auto raise_weights = [&] {
    for (int& weight : weights) weight += random() % 100 == 0 ? weight : 0;
    live.replace(PairwiseId{}, prior());
  };
  const std::vector<std::pair<const char*, std::function<void()>>> edits{
      {"9 sites", [&] { copy_square(3); }},
      {"1024 sites", [&] { copy_square(32); }},
      {"1% of the weights doubled", raise_weights}};

  std::string members;
  for (const auto& [name, edit] : edits) {
    std::array<double, 3> resumed{};
    std::array<double, 3> afresh{};
    for (std::size_t step = 0; step < resumed.size(); ++step) {
      edit();
      resumed[step] = live.run().summary.seconds;
      const auto fresh = minimize(live.energy(), options);
      afresh[step] = fresh.summary.seconds;
      if (!std::ranges::equal(fresh.labels, live.labels())) throw std::runtime_error("the labels differ");
    }
    std::ranges::sort(resumed);
    std::ranges::sort(afresh);
    members += fmt::format(R"({}"{}": [{}, {}])", members.empty() ? "" : ", ", name, afresh[1], resumed[1]);
  }
  fmt::print("{{{}}}\n", members);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "convex_edits: %s\n", error.what());
  return 1;
}
