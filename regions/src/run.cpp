// A sweep takes the colours in turn, and visits the blocks of each that have anything to do. Blocks of one
// colour share no seam, so threads and ranks visit them at once, and no flow ever has to be taken back.
#include "run.hpp"

#include <atomic>
#include <numeric>

#include "mrfcut/support/detail/machine.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "parcel.hpp"
#include "post.hpp"

namespace mrfcut::detail::regions {
namespace {

/// Between two batches the ranks meet, and may report, save or stop.
constexpr int blocks_in_a_batch_for_a_thread = 16;
constexpr std::int64_t fewest_sites_in_a_batch = 1 << 20;
/// A smaller budget counts as this, which holds a small block of any kind.
constexpr double fewest_bytes = 4 << 20;
/// At most a tenth of the time goes to saving.
constexpr double work_between_saves = 9;

struct CountedWork {
  std::vector<std::string> names;
  std::vector<std::int64_t> amounts;

  void carry(auto& parcel) { parcel(names, amounts); }
};

RankResources resources_of_a_rank(const Team& team, const RegionOptions& options) {
  const double bytes = usable_bytes() / 2 / team.ranks_on_this_machine();
  return {std::min(std::max(static_cast<double>(options.memory), fewest_bytes), bytes), available_threads(),
          team.size()};
}

}  // namespace

// The ranks must choose the same blocks, so all go by the least that any has.
BlockRun::BlockRun(Team& team, const Lattice& lattice, const Terms& terms, const RegionOptions& options,
                   const std::string& job, const StopRule& stop_rule)
    : team_(team),
      lattice_(lattice),
      terms_(terms),
      options_(options),
      stop_rule_(stop_rule),
      resources_(resources_of_a_rank(team, options)) {
  for (const std::string& other : team.gather([&] { return packed(resources_); })) {
    resources_.bytes = std::min(resources_.bytes, unpacked<RankResources>(other).bytes);
    resources_.threads = std::min(resources_.threads, unpacked<RankResources>(other).threads);
  }
  team.require_same(packed(checksum(job)) + packed(options.block) + packed(options.folder.empty()) +
                        packed(options.limits.rounds.value_or(-1)),
                    "another energy or other options");
  if (!options.folder.empty()) folder_.emplace(team, options.folder, job);
  store_.emplace(folder_ ? &folder_->pages() : nullptr);
}

bool BlockRun::resume() {
  const std::optional<std::string> saved = folder_ ? folder_->load() : std::nullopt;
  if (!saved) return false;
  team_.together([&] {
    Unpacker parcel(*saved);
    parcel(state);
    lay_out();
    parcel(*levels_);
    store_->restore(parcel.bytes);
  });
  return true;
}

std::vector<WeightBounds> BlockRun::survey() {
  // Whole rows are the quickest to read.
  constexpr std::int64_t sites = 1 << 20, most_parts = 1 << 12;
  const Point shape = lattice_.sites().high;
  const std::int64_t size = std::max(sites, volume(shape) / most_parts);
  const std::int64_t columns = std::clamp<std::int64_t>(shape[2], 1, 1 << 16);
  const std::int64_t rows = std::clamp<std::int64_t>(shape[1], 1, size / columns);
  const Blocks parts(lattice_, even_sides(shape, {size / columns / rows, rows, columns}), team_.size());
  const auto workers = static_cast<int>(
      std::clamp<double>(resources_.bytes / terms_.bytes_for_reading(parts.sides()), 1, resources_.threads));
  std::vector<WeightBounds> all = terms_.survey({});
  for (int first = 0; first < parts.count();) {
    std::vector<int> batch(
        std::min(parts.count() - first, blocks_in_a_batch_for_a_thread * workers * team_.size()));
    std::iota(batch.begin(), batch.end(), first);
    team_.together([&] { report({1, 0, 0, static_cast<double>(first) / parts.count(), 0, 0}); });
    first += static_cast<int>(batch.size());
    for (const std::string& bytes : for_blocks(
             batch, parts, workers, [&](int part, int) { return packed(terms_.survey(parts.box(part))); })) {
      const auto found = unpacked<std::vector<WeightBounds>>(bytes);
      for (std::size_t term = 0; term < all.size(); ++term)
        all[term] = {std::max(all[term].highest, found[term].highest),
                     all[term].has_infinity || found[term].has_infinity};
    }
  }
  return all;
}

void BlockRun::start(const Scale& scale) {
  team_.together([&] {
    const Point sides =
        options_.block.empty() ? choose_sides(lattice_, terms_, scale.bytes, resources_) : sides_asked_for();
    state = {.weights = state.weights,
             .scale = scale,
             .sides = sides,
             .has_lowered_ceiling = state.has_lowered_ceiling,
             .all_sweeps = state.all_sweeps,
             .visits = state.visits};
    lay_out();
  });
  save_if_due();
}

void BlockRun::lay_out() {
  const MemoryPlan plan = plan_memory(lattice_, terms_, state.sides, state.scale.bytes, resources_);
  dischargers_.clear();
  dischargers_.resize(plan.workers);
  monitors_.resize(std::max(monitors_.size(), dischargers_.size()));
  store_->set_memory(folder_
                         ? plan.store_bytes
                         : static_cast<std::size_t>(usable_bytes() * 3 / 4 / team_.ranks_on_this_machine()));
  blocks_.emplace(lattice_, state.sides, team_.size());
  nodes_.emplace(*blocks_);
  levels_.emplace(*blocks_);
  context_.emplace(VisitContext{terms_, *blocks_, *nodes_, *levels_, *store_, state.scale});
}

std::vector<std::string> BlockRun::for_blocks(const std::vector<int>& blocks, const Blocks& layout,
                                              int workers, const std::function<std::string(int, int)>& work) {
  const std::vector<std::string> by_rank = team_.gather([&] {
    std::vector<int> own;
    std::ranges::copy_if(blocks, std::back_inserter(own),
                         [&](int block) { return layout.owner(block) == team_.rank(); });
    std::vector<std::string> results(own.size());
    std::atomic<std::size_t> next = 0;
    const auto take_blocks = [&](int worker) {
      try {
        for (std::size_t index = 0; (index = next++) < own.size();) results[index] = work(own[index], worker);
      } catch (...) {
        next = own.size();
        throw;
      }
    };
    // A lone worker lets `tiled` have the threads.
    const std::size_t busy = std::min<std::size_t>(workers, own.size());
    if (busy == 1) take_blocks(0);
    if (busy > 1) for_each_index(busy, 1, [&](int worker) { without_threads([&] { take_blocks(worker); }); });
    Packer parcel;
    for (std::string& result : results) parcel(result);
    return std::move(parcel.bytes);
  });
  std::vector<Unpacker> parcels(by_rank.begin(), by_rank.end());
  std::vector<std::string> in_order(blocks.size());
  for (std::size_t index = 0; index < blocks.size(); ++index)
    parcels[layout.owner(blocks[index])](in_order[index]);
  return in_order;
}

std::vector<std::string> BlockRun::for_all_blocks(const std::function<std::string(int)>& work) {
  std::vector<int> all(blocks_->count());
  std::iota(all.begin(), all.end(), 0);
  return for_blocks(all, *blocks_, static_cast<int>(dischargers_.size()),
                    [&](int block, int) { return work(block); });
}

bool BlockRun::cut(Label alpha, int round) {
  const Blocks& blocks = *blocks_;
  for (;;) {
    const std::vector<int> batch = next_batch();
    if (!batch.empty()) {
      team_.together([&] {
        int left = 0;
        for (int block = 0; block < blocks.count(); ++block)
          left += blocks.colour(block) >= state.colour && levels_->needs_visit(block) ? 1 : 0;
        report({round, alpha, state.sweep, 1 - static_cast<double>(left) / blocks.count(), state.flow, 0});
      });
      if (must_stop()) return false;
      visit(batch, alpha);
      save_if_due();
      continue;
    }
    const bool ends_sweep = ++state.colour == blocks.colour_count();
    if ((state.sweep > 1 || ends_sweep) && !levels_->relabel()) break;
    if (!ends_sweep) continue;
    state.colour = 0;
    ++state.sweep;
  }
  return true;
}

std::vector<int> BlockRun::next_batch() const {
  const auto most = std::max<std::int64_t>(blocks_in_a_batch_for_a_thread * resources_.threads,
                                           fewest_sites_in_a_batch / volume(state.sides));
  std::vector<int> batch, taken(team_.size());
  for (int block = 0; block < blocks_->count(); ++block) {
    if (levels_->needs_visit(block) && blocks_->colour(block) == state.colour &&
        taken[blocks_->owner(block)]++ < most)
      batch.push_back(block);
  }
  return batch;
}

void BlockRun::visit(const std::vector<int>& batch, Label alpha) {
  // Heights are too low at first, and would send excess the wrong way. So each sweep allows one more.
  const auto height_limit = static_cast<Height>(std::min<std::int64_t>(state.sweep + 1, cut_off));
  std::vector<Letter> letters;
  for (const std::string& bytes :
       for_blocks(batch, *blocks_, static_cast<int>(dischargers_.size()), [&](int block, int worker) {
         if (!dischargers_[worker]) dischargers_[worker] = Discharger::make(*context_);
         return packed(dischargers_[worker]->visit(block, alpha, height_limit, monitors_[worker]));
       })) {
    auto visit = unpacked<Visit>(bytes);
    if (blocks_->owner(visit.block) == team_.rank()) {
      bytes_sent_ += std::ssize(bytes) * (team_.size() - 1);
      for (const SeamContacts& changed : visit.changed_seams) {
        for (const int end : blocks_->ends(changed.seam)) {
          if (blocks_->owner(end) != team_.rank())
            letters.push_back({key_of(Kind::seam, changed.seam), blocks_->owner(end)});
        }
      }
    }
    state.flow += visit.flow;
    ++state.visits;
    levels_->record(std::move(visit));
  }
  bytes_sent_ += post(team_, *store_, std::move(letters));
}

bool BlockRun::must_stop() {
  for (const std::string& reason : team_.gather([&] {
         return packed(stop_rule_.cancelled()   ? Stop::cancelled
                       : stop_rule_.must_stop() ? Stop::time_limit
                                                : Stop::converged);
       }))
    stop_ = std::max(stop_, unpacked<Stop>(reason));
  return stop_ != Stop::converged;
}

void BlockRun::report(RegionProgress progress) const {
  progress.seconds = stop_rule_.seconds();
  if (options_.progress) options_.progress(progress);
}

/// Stores the labels of the wanted blocks for which `change` returns true, and returns whether there are any.
bool BlockRun::relabel_blocks(const std::function<bool(int)>& is_wanted,
                              const std::function<bool(int, const BlockLabels&)>& change) {
  std::vector<std::vector<Letter>> by_block(blocks_->count());
  const std::vector<std::string> changes = for_all_blocks([&](int block) {
    if (!is_wanted(block)) return "";
    const BlockLabels labels(*blocks_, block, *store_, BlockLabels::Reach::block);
    if (!change(block, labels)) return "";
    by_block[block] = labels.store(*store_);
    return "changed";
  });
  std::vector<Letter> letters;
  for (const std::vector<Letter>& some : by_block) letters.insert(letters.end(), some.begin(), some.end());
  bytes_sent_ += post(team_, *store_, std::move(letters));
  return std::ranges::count(changes, "changed") > 0;
}

void BlockRun::choose_cheapest() {
  relabel_blocks([&](int block) { return !levels_->is_seen(block); },
                 [&](int, const BlockLabels& labels) {
                   terms_.choose_cheapest(labels);
                   return true;
                 });
}

bool BlockRun::take_cut(Label alpha) {
  const bool has_changed = relabel_blocks(
      [&](int block) { return levels_->is_seen(block); },
      [&](int block, const BlockLabels& labels) { return take_labels(*context_, block, alpha, labels); });
  levels_.emplace(*blocks_);
  state.all_sweeps += std::exchange(state.sweep, 1);
  state.colour = 0;
  state.flow = 0;
  return has_changed;
}

Evaluation BlockRun::evaluate() {
  Evaluation all;
  for (const std::string& bytes : for_all_blocks([&](int block) {
         return packed(
             terms_.evaluate(BlockLabels(*blocks_, block, *store_, BlockLabels::Reach::rims), state.scale));
       }))
    all += unpacked<Evaluation>(bytes);
  return all;
}

void BlockRun::write(const LabelWriter& writer) {
  constexpr std::int64_t sites_in_a_window = 1 << 17;
  dischargers_ = decltype(dischargers_)(dischargers_.size());
  for_all_blocks([&](int block) {
    const BlockLabels labels(*blocks_, block, *store_, BlockLabels::Reach::block);
    std::vector<Label> values;
    for (const Cuboid& part : labels.box().parts(sites_in_a_window)) {
      values.clear();
      part.for_each_row([&](const Point& first) {
        values.insert(values.end(), labels.at(first), labels.at(first) + part.side(2));
      });
      writer(lattice_.window(part), values);
    }
    return "";
  });
}

void BlockRun::save_if_due(bool at_once) {
  if (!folder_) return;
  const double wait =
      options_.seconds_between_saves == 0
          ? 0
          : std::max(options_.seconds_between_saves, work_between_saves * seconds_of_last_save_);
  if (team_.gather([&] { return at_once || since_save_.seconds() >= wait ? "due" : ""; }).front().empty())
    return;
  const Stopwatch watch;
  folder_->save([&] {
    Packer parcel;
    parcel(state, *levels_);
    return parcel.bytes + store_->flush();
  });
  store_->mark_saved();
  seconds_of_last_save_ = watch.seconds();
  since_save_ = {};
}

void BlockRun::remove_folder() {
  if (folder_) folder_->remove();
}

Counters BlockRun::counters() {
  CountedWork own{{"bytes sent", "bytes written"}, {bytes_sent_, store_->bytes_written()}};
  for (const Monitor& monitor : monitors_) {
    for (const auto& [name, amount] : monitor.counters())
      own.names.push_back(name), own.amounts.push_back(amount);
  }
  Counters all;
  for (const std::string& bytes : team_.gather([&] { return packed(own); })) {
    const auto work = unpacked<CountedWork>(bytes);
    for (std::size_t index = 0; index < work.names.size(); ++index)
      all[work.names[index]] += work.amounts[index];
  }
  return all;
}

}  // namespace mrfcut::detail::regions
