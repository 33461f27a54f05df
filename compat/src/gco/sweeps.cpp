#include "gco/sweeps.hpp"

#include <numeric>

#include "gco/no_neighbours.hpp"

namespace mrfcut::compat::gco {
namespace {

/// Below this the engine has no faster code than single moves, which keep gco's order and ties.
constexpr Site fewest_sites_for_the_engine = 256;

template <class V>
void print_sweep(int sweep, V energy) {
  fmt::print("gco: sweep {}, energy {}\n", sweep, energy);
}

template <class V>
void print_move(int sweep, V energy) {
  fmt::print("gco:   move in sweep {}, energy {}\n", sweep, energy);
}

}  // namespace

template <class T>
void Sweeps<T>::set_random_order(bool is_random) {
  order_.resize(problem_.label_count);
  std::iota(order_.begin(), order_.end(), 0);
  is_random_ = is_random;
}

template <class T>
void Sweeps<T>::set_order(std::vector<Label> order) {
  order_ = std::move(order);
  is_random_ = false;
}

/// Clients seed it with srand().
template <class T>
void Sweeps<T>::shuffle() {
  for (std::size_t place = 0; is_random_ && place < order_.size(); ++place)
    std::swap(order_[place], order_[place + std::rand() % (order_.size() - place)]);
}

template <class T>
std::optional<Sum<T>> Sweeps<T>::run_engine(const SharedTable<T>& table, Moves moves,
                                            std::optional<int> most_sweeps) {
  // The engine visits each label once in a sweep.
  std::vector<Label> sorted = order_;
  std::ranges::sort(sorted);
  if (std::ssize(sorted) != problem_.label_count || std::ranges::adjacent_find(sorted) != sorted.end())
    return std::nullopt;
  shuffle();
  Request request{moves, most_sweeps, order_ == sorted ? std::vector<Label>() : order_, {}};
  if (verbosity > 0) {
    request.progress = [this, last = Progress{1, 0, 0, {}, 0}](const Progress& now) mutable {
      if (now.round > last.round) print_sweep(last.round, last.energy);
      if (verbosity > 1) print_move(now.round, now.energy);
      last = now;
    };
  }
  const auto outcome = engine.run(table, request);
  if (!outcome) return std::nullopt;
  count = outcome->sweeps;
  if (verbosity > 0) print_sweep(count, outcome->energy);
  return outcome->energy;
}

template <class T>
bool Sweeps<T>::sweep(Moves moves, MoveRules rules) {
  bool gained = false;
  const auto follow = [&](bool move_gained) {
    gained |= move_gained;
    if (verbosity > 1) print_move(count, problem_.energy(problem_.labels));
  };
  ++count;
  shuffle();
  for (std::size_t first = 0; first < order_.size(); ++first) {
    if (moves == Moves::expansion) follow(single.expand(order_[first], rules));
    for (std::size_t second = order_.size() - 1; moves == Moves::swap && second > first; --second)
      follow(single.swap_pair(order_[first], order_[second], rules));
  }
  if (verbosity > 0) print_sweep(count, problem_.energy(problem_.labels));
  return gained;
}

template <class T>
Sum<T> Sweeps<T>::run(Moves moves, std::optional<int> most_sweeps) {
  count = 0;
  if (label_without_neighbours(problem_) || most_sweeps == 0) return problem_.energy(problem_.labels);
  const bool is_large = problem_.site_count() >= fewest_sites_for_the_engine;
  const std::optional<SharedTable<T>> table =
      is_large && problem_.has_neighbours() ? SharedTable<T>::of(problem_) : std::nullopt;
  if (table) {
    if (const auto energy = run_engine(*table, moves, most_sweeps)) return *energy;
  }
  // A large energy may have a quadratic prior, whether or not the engine's result was kept. A small one
  // throws where gco does.
  const MoveRules rules{.truncates = moves == Moves::expansion && table &&
                                     table->prior.shape == Shape::quadratic && table->is_in_range(problem_)};
  while (sweep(moves, rules) && count != most_sweeps) {
  }
  return problem_.energy(problem_.labels);
}

template class Sweeps<std::int32_t>;
template class Sweeps<std::int64_t>;
template class Sweeps<float>;
template class Sweeps<double>;

}  // namespace mrfcut::compat::gco
