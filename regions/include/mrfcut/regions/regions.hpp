// Energies on grids that are too large for memory: see docs/regions.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A box of sites within a grid, with a number for each axis. Arrays over it have the last axis fastest.
struct GridWindow {
  std::vector<std::int64_t> begin;
  std::vector<std::int64_t> shape;

  std::int64_t site_count() const;
};

/// An energy on a grid of one to three axes, whose costs are read a window at a time. Several threads may
/// read at once, and a site may be read many times. Later releases only append fields.
struct StreamedEnergy {
  using Reader = std::function<Costs(const GridWindow&)>;

  struct Term {
    /// A prior on two labels, which is the same for every edge.
    Pairwise prior = Pairwise(Potts());
    /// Offsets x the window's sites, or one for each offset, or one number. None is negative. Entries of
    /// edges that leave the grid are ignored. If this is unset, every weight is 1.
    Reader weights = {};
    /// For integer costs: a number that no weight exceeds, which spares a pass over them.
    std::optional<std::int64_t> highest_weight = {};
  };

  std::vector<std::int64_t> shape = {};
  /// As for a Grid, but each step is -1, 0 or 1.
  std::vector<Offset> offsets = {};
  Label label_count = 2;
  /// The window's sites x labels. If this is unset, all are 0.
  Reader unary = {};
  std::vector<Term> terms = {};
  /// Any text that changes when the costs do, such as the names, sizes and dates of their files. A folder
  /// resumes only the energy that it was made for.
  std::string identity = {};
};

/// Receives the labels of one window. Several threads may call it at once, and each site comes once.
using LabelWriter = std::function<void(const GridWindow&, std::span<const Label>)>;

struct RegionProgress {
  int round;             ///< Of expansion moves, from 1. Two labels take one move.
  Label label;           ///< That of the present move.
  std::int64_t sweep;    ///< Of the present cut, from 1; 0 while the weights are checked.
  double done_in_sweep;  ///< From 0 to 1.
  double flow;           ///< Of the present cut, so far.
  double seconds;
};

/// Every field has a default. Later releases only append fields.
struct RegionOptions {
  /// Takes what does not fit in `memory`, and the state from which a stopped or killed run resumes. It is
  /// made if need be, and a finished run removes its files. If this is empty, all stays in memory.
  std::filesystem::path folder = {};
  /// Bytes for the whole run, on each rank: at least 4 MiB, and at most half of the machine's or of a
  /// container's. Without a folder it only bounds the blocks that are being worked on.
  std::size_t memory = std::size_t{12} << 30;
  /// The most sites of a block along each axis. If this is empty, they are chosen for you.
  std::vector<std::int64_t> block = {};
  int threads = 0;  ///< On each rank. 0 for all.
  /// The least time between two states that are saved in the folder.
  double seconds_between_saves = 1;
  /// A run that is stopped writes the best labels so far. `gap_percent` has no effect.
  Options::Limits limits = {};
  /// Is called on one thread at a time. An exception from it ends the run.
  std::function<void(const RegionProgress&)> progress = {};
};

/// Minimises the energy block by block, with the costs of an Energy<T>. Two labels take one exact cut, which
/// gives the labels of minimize(), and more take expansion moves. The labels go to `write`, and not into the
/// result. The summary's counters include "blocks", "sweeps", "block visits" and "bytes sent".
template <Cost T>
MRFCUT_EXPORT Result<Sum<T>> minimize_in_regions(const StreamedEnergy& energy, const LabelWriter& write,
                                                 const RegionOptions& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
