// With a stored flow, excess is mostly noise in flat regions, which would take a path for each site.
// Diffusion cancels it against the deficits nearby in a few vector sweeps. Any push is valid, so none changes
// the cut.
#include "expansion/grid/move_network.hpp"

#include <algorithm>
#include <cstdlib>

namespace mrfcut::detail {
namespace {

constexpr int most_stages = 24;
constexpr int sweeps_in_stage = 10;
// Paths are quicker where the excess is sparse, and diffusion is useless once it stays, as it does on the
// source side.
constexpr int fewest_roots = 16;
constexpr double roots_in_strip = 0.3;
constexpr double least_progress = 0.02;

}  // namespace

template <class T>
MoveNetwork<T>::MoveNetwork(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels)
    : kernels_(kernels),
      planes_(shape, 2 * steps.size() + 1),
      values_(planes_[0]),
      plane_(static_cast<std::ptrdiff_t>(shape.size)),
      guard_strips_(strip_of(shape.guard)),
      is_loaded_(shape.strips),
      widened_(shape.strips + 2 * guard_strips_),
      runs_(2 * steps.size()) {
  for (const Site step : steps) steps_.insert(steps_.end(), {step, -step});
}

template <class T>
void MoveNetwork<T>::open(const MovePlanes<T>& move, std::span<const int> strips, Patch<T>& patch) {
  move_ = move;
  for (const int strip : loaded_) is_loaded_[strip] = 0;
  loaded_.clear();
  unsettled_.assign(strips.begin(), strips.end());
  for (const int strip : strips) compute(strip);
  if (!patch.empty()) add(patch);

  ExcessLeft left = kernels_.keep_loaded_with_excess(move, unsettled_, values_);
  for (int stage = 0; stage < most_stages; ++stage) {
    if (left.sites < fewest_roots + roots_in_strip * unsettled_.size()) return;
    diffuse();
    const double before = left.amount;
    left = kernels_.keep_loaded_with_excess(move, unsettled_, values_);
    if (left.amount > (1 - least_progress) * before) return;
  }
}

template <class T>
void MoveNetwork<T>::compute(int strip) {
  is_loaded_[strip] = 1;
  loaded_.push_back(strip);
  kernels_.load_strip(move_, strip, values_);
}

/// No flow is stored for the patch's edges. Pushing across them at once restores most of it.
template <class T>
void MoveNetwork<T>::add(Patch<T>& patch) {
  for (const auto& [site, amount] : patch.place_excess) {
    load(strip_of(site));
    excess(site) += amount;
  }
  const auto excess_of = [&](Site node) -> T& {
    if (node < 0) return patch.node_excess[~node];
    load(strip_of(node));
    return excess(node);
  };
  for (auto& edge : patch.edges) {
    T& from = excess_of(edge.from);
    T& to = excess_of(edge.to);
    const T flow = std::max<T>(std::min<T>({from, static_cast<T>(-to), edge.forward}), 0) -
                   std::max<T>(std::min<T>({to, static_cast<T>(-from), edge.backward}), 0);
    from -= flow;
    to += flow;
    edge.forward -= flow;
    edge.backward += flow;
  }
  unsettled_.clear();
  for (int strip = 0; strip < std::ssize(is_loaded_); ++strip) {
    if (is_loaded_[strip] != 0) unsettled_.push_back(strip);
  }
}

/// Adds the strips next to the unsettled ones, and marks them all.
template <class T>
void MoveNetwork<T>::widen_unsettled() {
  std::uint8_t* marks = widened_.data() + guard_strips_;
  for (const Site step : steps_) {
    const int nearest =
        std::abs(step) < strip_sites ? (step > 0) - (step < 0) : strip_of(step + strip_sites / 2);
    for (const int strip : unsettled_) marks[strip] = marks[strip + nearest] = 1;
  }
  const auto strips = static_cast<int>(is_loaded_.size());
  const int begin = std::max(0, unsettled_.front() - guard_strips_);
  const int end = std::min(strips, unsettled_.back() + guard_strips_ + 1);
  std::fill(marks - guard_strips_, marks, 0);
  std::fill_n(marks + strips, guard_strips_, 0);
  unsettled_.clear();
  for (int strip = begin; strip < end; ++strip) {
    if (marks[strip] != 0) unsettled_.push_back(strip);
  }
  for (const int strip : unsettled_) load(strip);
}

/// Lists the runs of edges that have both ends in marked strips. Steps within a vector, but for 1, are left
/// out.
template <class T>
void MoveNetwork<T>::list_runs(int offset) {
  const Site step = steps_[2 * offset];
  std::vector<Site>& even = runs_[2 * offset];
  std::vector<Site>& odd = runs_[2 * offset + 1];
  even.clear();
  odd.clear();
  for (const int strip : unsettled_) {
    const Site first = strip * strip_sites;
    if (step == 1) {
      even.push_back(first);
      if (is_widened(first + strip_sites)) odd.push_back(first + 1);
    } else if (std::abs(step) >= strip_sites && is_widened(first + step) &&
               is_widened(first + step + strip_sites - 1)) {
      (first / step % 2 == 0 ? even : odd).push_back(first);
    }
  }
}

template <class T>
void MoveNetwork<T>::diffuse() {
  widen_unsettled();
  for (int offset = 0; offset < directions() / 2; ++offset) list_runs(offset);
  for (const int strip : unsettled_) widened_[strip + guard_strips_] = 0;
  for (int sweep = 0; sweep < sweeps_in_stage; ++sweep) {
    for (int run = 0; run < directions(); ++run) kernels_.diffuse(move_, run / 2, runs_[run], values_);
  }
}

template <class T>
void MoveNetwork<T>::store_flows() const {
  for (const int strip : loaded_) kernels_.store_flows(move_, strip, values_);
}

template class MoveNetwork<std::int16_t>;
template class MoveNetwork<std::int32_t>;
template class MoveNetwork<float>;
template class MoveNetwork<double>;

}  // namespace mrfcut::detail
