// A pairwise energy of two labels, read site by site and edge by edge. Label 1 is the source's side.
#pragma once

#include <array>
#include <optional>
#include <unordered_map>
#include <vector>

#include "mrfcut/energy/detail/analysis/pair_list.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/detail/capacities.hpp"
#include "run/run.hpp"

namespace mrfcut::detail::live {

template <class V>
EdgeCapacities<V> capacities_of(const NormalForm<V>& form) {
  return {form.remainder.first, form.remainder.second};
}

/// If the model's only term on pairs is weight * factor * [a != b], with neither negative: that factor.
template <class V>
std::optional<V> potts_factor(const Model<V>& model);

/// An edge with its ends.
struct EdgeEnds {
  EdgeId edge;
  Site from;
  Site to;
};

/// What a network must read again. Nothing is listed twice.
struct Changes {
  std::vector<Site> sites = {};  ///< Includes the ends of `edges`, unless `all_sites` is set.
  std::vector<EdgeEnds> edges = {};
  bool all_sites = false;
  bool all_pairs = false;
};

/// Holds its own copy of the model, which lags behind the user's edits until follow(). So both the old and
/// the new cost of an edit are at hand, with no array of all costs.
template <class V>
class BinaryTerms {
 public:
  explicit BinaryTerms(const Model<V>& model, StopPoints stop = {});
  BinaryTerms(const BinaryTerms&) = delete;

  const Model<V>& model() const { return model_; }
  /// One edge for each pair of joined sites. It is the model's grid if all pairs lie on that.
  const Topology& topology() const { return topology_; }
  /// Valid until the next call.
  const std::vector<Incidence>& incident(Site site) const { return topology_.incident(site); }
  std::optional<EdgeEnds> find(Site p, Site q) const;

  PairTable<V> table(const EdgeEnds& ends) const;
  NormalForm<V> form(const EdgeEnds& ends) const;
  /// The site's own costs, with its shares of the tables around it.
  Terminals<V> terminals(Site site) const;
  /// Calls `visit(site, terminals(site))` for each site.
  template <class Visit>
  void for_all_terminals(const Visit& visit) const {
    const CostArray<V>* const costs = model_.plain_unary();
    if (costs == nullptr || !is_plain() || costs->range().has_infinity) {
      for (Site site = 0; site < model_.site_count; ++site) visit(site, terminals(site));
      return;
    }
    costs->visit([&](auto values) {
      for (Site site = 0; site < model_.site_count; ++site) {
        const auto zero = static_cast<V>(values[2 * std::size_t(site)]);
        const auto one = static_cast<V>(values[2 * std::size_t(site) + 1]);
        const V lower = zero < one ? zero : one;
        visit(site, Terminals<V>{zero - lower, one - lower});
      }
    });
  }
  bool submodular(StopPoints stop = {}) const;

  using Account = std::function<void(V cost, int sign)>;
  /// Takes over edits that replace no term. `account` hears of each cost that `labels` stop or start to pay.
  Changes follow(const Model<V>& edited, const Edits& edits, std::span<const Label> labels,
                 const Account& account);
  /// Takes over any edits. The changes cover all sites, and list every edge that is or was edited.
  Changes reload(const Model<V>& edited, const Edits& edits);

 private:
  bool fits_grid();
  EdgeEnds find_or_add(Site p, Site q);
  PairTable<V> unedited_table(const EdgeEnds& ends) const;
  bool is_plain() const { return factor_ && model_.edited_pairs.empty(); }

  Model<V> model_;
  mutable Topology topology_;
  std::optional<V> factor_;
  std::optional<PairList<V>> pairs_;                       // Off the grid, by edge.
  std::unordered_map<EdgeId, PairTable<V>> single_edges_;  // On the grid.
};

inline EdgeEnds ends_of(Site site, const Incidence& at) {
  return at.outgoing ? EdgeEnds{at.edge, site, at.other} : EdgeEnds{at.edge, at.other, site};
}

}  // namespace mrfcut::detail::live
