#include "custom/single_moves.hpp"

#include <fmt/format.h>

#include "convex/allowed_labels.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

template <class V>
class OneMove final : public Method<V> {
 public:
  explicit OneMove(const SingleMove<V>& move) : move_(move) {}

  bool can_resume(Structure<V>& structure, const Edits& /*edits*/) const override {
    return structure.has_index();
  }

  bool run(Run<V>& run) override {
    if (run.result.labels.empty()) choose_allowed_labels(run);
    if (!moves_) moves_.emplace(run);
    const bool kept_labels = moves_->begin(run, run.edits);
    move_(*moves_);
    run.exposure = Exposure::none;
    if (!kept_labels) return true;
    run.changed = moves_->changed();
    run.result.energy = moves_->energy();
    return true;
  }

 private:
  const SingleMove<V>& move_;
  std::optional<SingleMoves<V>> moves_;
};

}  // namespace

template <class V>
SingleMoves<V>::SingleMoves(Run<V>& run)
    : descent_(run.index(), run.result.labels, run.index().spare_memory()) {}

template <class V>
bool SingleMoves<V>::begin(Run<V>& run, const Edits& edits) {
  const bool is_first = std::exchange(run_, &run) == nullptr;
  if (!is_first && edits.empty()) {
    descent_.resume(run);
    return true;
  }
  const NonSubmodular policy = policy_of_a_fusion(run.options);
  is_possible_ = descent_.begin(run, {policy, policy}, edits);
  proposal_ = descent_.labelling().labels();
  std::ranges::copy(proposal_, run.result.labels.begin());
  return false;
}

template <class V>
void SingleMoves<V>::check(Label label) const {
  if (label < 0 || label >= run_->model.label_count)
    throw InvalidInput(
        fmt::format("label {} is out of range: the energy has {}", label, run_->model.label_count));
}

template <class V>
bool SingleMoves<V>::make(const std::function<void()>& move) {
  changed_.clear();
  if (!is_possible_ || run_->should_stop()) return false;
  const auto follow = [&] {
    descent_.log_changes(nullptr);
    std::erase_if(changed_, [&](Site site) {
      proposal_[site] = descent_.labelling()[site];
      return std::exchange(run_->result.labels[site], proposal_[site]) == proposal_[site];
    });
  };
  descent_.log_changes(&changed_);
  try {
    move();
  } catch (const Abandoned&) {
    run_->should_stop();
  } catch (...) {
    follow();
    throw;
  }
  follow();
  descent_.check_feasible();
  return !changed_.empty();
}

template <class V>
bool SingleMoves<V>::expand(Label label) {
  check(label);
  return make([&] { descent_.expand(label); });
}

template <class V>
bool SingleMoves<V>::swap_labels(Label alpha, Label beta) {
  check(alpha);
  check(beta);
  return make([&] { descent_.swap(alpha, beta); });
}

template <class V>
bool SingleMoves<V>::fuse(std::span<const Site> sites, std::span<const Label> offers) {
  if (sites.size() != offers.size())
    throw InvalidInput(fmt::format("{} offers do not suit {} sites", offers.size(), sites.size()));
  for (std::size_t index = 0; index < sites.size(); ++index)
    run_->model.check_label(sites[index], offers[index]);
  std::vector<Site> sorted(sites.begin(), sites.end());
  std::ranges::sort(sorted);
  if (const auto repeat = std::ranges::adjacent_find(sorted); repeat != sorted.end())
    throw InvalidInput(fmt::format("site {} has two offers", *repeat));
  return make([&] {
    for (std::size_t index = 0; index < sites.size(); ++index) proposal_[sites[index]] = offers[index];
    changed_ = sorted;  // So their proposals are taken back.
    descent_.fuse(proposal_, sorted, run_->options.seed);
  });
}

template <class V>
MethodPointer<V> make_single_moves(const SingleMove<V>& move) {
  return std::make_unique<OneMove<V>>(move);
}

template class SingleMoves<std::int64_t>;
template class SingleMoves<double>;
template MethodPointer<std::int64_t> make_single_moves(const SingleMove<std::int64_t>&);
template MethodPointer<double> make_single_moves(const SingleMove<double>&);

}  // namespace mrfcut::detail
