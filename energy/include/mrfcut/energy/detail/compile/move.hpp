// A move offers some sites one label each. Its binary variables are 1 where a site takes the offer.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/compile/labelling.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

struct Offers {
  static constexpr Label any = -1;

  Label from = any;                      ///< Only the sites with this label get an offer.
  Label to = any;                        ///< The label on offer, unless there is a proposal.
  std::span<const Label> proposal = {};  ///< A label for each site.
  std::span<const Site> sites = {};      ///< In order, and at least those that get an offer.
  bool mutual = false;                   ///< The sites with the label `to` are offered `from` too.
};

struct MoveOutcome {
  std::vector<Change> changes;
  std::int64_t non_submodular_terms = 0;
  bool exact = false;  ///< No other choice among the offers is better.
};

template <class V>
struct Move {
  const TermIndex<V>& terms;
  const Labelling<V>& labels;
  Offers offers;
  bool counts_violations = !labels.is_feasible();

  V price(V cost) const { return price_of(cost, counts_violations); }

  /// The site's own label if it has no offer that it may take.
  Label offer(Site site) const {
    const Label held = labels[site];
    if (offers.from != Offers::any && held != offers.from) {
      return offers.mutual && held == offers.to && terms.allows(site, offers.from) ? offers.from : held;
    }
    const Label offered = offers.to != Offers::any ? offers.to : offers.proposal[site];
    return offered != held && terms.allows(site, offered) ? offered : held;
  }
  bool has_offer(Site site) const { return offer(site) != labels[site]; }

  V unary_change(Site site, Label offered) const {
    return counts_violations ? 0
                             : subtract_costs(terms.unary(site, offered), terms.unary(site, labels[site]));
  }

  /// A pair's price where one site has this label, and the other keeps its own.
  V neighbour_price(Label label, Neighbour neighbour) const {
    return price(terms.neighbour_cost(neighbour, label, labels[neighbour.site]));
  }

  /// The prices of a pair whose sites both have offers, with the pair's p as the first variable.
  PairTable<V> table(Site site, Label offered, Neighbour neighbour, Label other_offered) const {
    Label held = labels[site];
    Label other_held = labels[neighbour.site];
    if (neighbour.from_second) {
      std::swap(held, other_held);
      std::swap(offered, other_offered);
    }
    const auto cost = [&](Label a, Label b) { return terms.pair_cost(neighbour.pair, a, b); };
    const PairTable<V> costs{cost(held, other_held), cost(held, other_offered), cost(offered, other_held),
                             cost(offered, other_offered)};
    return counts_violations ? violations(costs) : costs;
  }

  /// A neighbour whose pair with this site is not submodular.
  std::optional<Site> first_unrepresented(Site site) const;
  /// Throws Unsupported for a term on these sites that is not submodular.
  [[noreturn]] void refuse(std::span<const Site> sites) const;

 private:
  /// A violation may count twice, if that makes the table submodular: what is free of them stays the same.
  PairTable<V> violations(const PairTable<V>& costs) const {
    PairTable<V> prices{price(costs.neither), price(costs.second), price(costs.first), price(costs.both)};
    if (prices.first + prices.second > 0) truncate(prices, shortfall(prices));
    return prices;
  }
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
