// The labels that moves improve, and a record of where they changed.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/analysis/term_index.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

struct Change {
  Site site;
  Label label;
};

/// Counts the touches of sites. A site is touched when its label or its terms change, or a neighbour's do.
using Time = std::int64_t;

/// What a move pays for a cost.
template <class V>
V price_of(V cost, bool counts_violations) {
  return !counts_violations ? cost : cost == infinity<V> ? 1 : 0;
}

template <class V>
class Labelling {
 public:
  Labelling(const TermIndex<V>& terms, std::vector<Label> labels);

  const std::vector<Label>& labels() const { return labels_; }
  Label operator[](Site site) const { return labels_[site]; }
  /// The number of sites that have any of these labels.
  Site users(std::span<const Label> labels) const;

  /// Follows the edits, and replaces each forbidden label with the cheapest. False if a site allows none.
  bool follow(const Edits& edits);
  /// Works the energy out afresh. While it is infinite, moves see prices that count the violated terms.
  void evaluate();
  V energy() const { return energy_; }
  bool is_feasible() const { return energy_ != infinity<V>; }

  /// Makes the changes, each to an allowed label at another site, if that lowers the sum of prices, together
  /// with what they gain `elsewhere`.
  bool improve(std::span<const Change> changes, V elsewhere = 0);

  Time now() const { return log_start_ + std::ssize(log_); }
  bool touched_since(Site site, Time time) const { return touched_[site] > time; }
  /// Whether a site has left this label, or been touched while it had it.
  bool label_touched_since(Label label, Time time) const { return label_touched_[label] > time; }
  /// The sites touched since then, each once, if they are known and fewer than `most`.
  std::optional<std::vector<Site>> few_touched_since(Time time, std::size_t most) const;

 private:
  class PriceSum;

  V price(V cost) const { return price_of(cost, !is_feasible()); }
  PriceSum price_around(std::span<const Site> sites, std::span<const int> label_costs) const;
  void assign(Site site, Label label);
  void touch(Site site);
  void touch_around(Site site);

  const TermIndex<V>& terms_;
  std::vector<Label> labels_;
  std::vector<Site> counts_;  // Of each label's sites.
  V energy_ = infinity<V>;
  std::vector<std::uint8_t> changing_;

  std::vector<Time> touched_;
  std::vector<Time> label_touched_;
  std::vector<Site> log_;  // Entry i was touched at log_start_ + i + 1.
  Time log_start_ = 0;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
