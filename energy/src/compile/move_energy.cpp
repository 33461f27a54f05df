// Turns a move into a quadratic function of binary variables: label costs as in Delong, Osokin, Isack and
// Boykov (2012), robust Potts terms as in Kohli, Ladicky and Torr (2009), and tables by way of their
// polynomials.
#include "mrfcut/energy/detail/compile/move_energy.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "mrfcut/graph/detail/capacities.hpp"

namespace mrfcut::detail {
namespace {

/// A table on d variables reduces to as many as 2^d d^2 pairs. On more variables than this, all the tables of
/// a move share an allowance.
constexpr std::size_t variables_of_a_small_table = 7;
constexpr double pairs_for_large_tables = 1 << 18;
constexpr std::size_t steps_of_a_search = 16;

/// Turns the prices, by the set of variables that are 1, into the coefficients of the products of those sets.
/// What is only rounding becomes 0.
template <class V>
std::vector<V> polynomial_of(std::vector<V> prices) {
  // A coefficient on d variables is a signed sum of 2^d prices, whose errors mostly cancel.
  const double noise = std::is_integral_v<V>
                           ? 0
                           : 8 * DBL_EPSILON * std::sqrt(prices.size()) * as_double(finite_spread<V>(prices));
  for (std::size_t bit = 1; bit < prices.size(); bit *= 2) {
    for (std::size_t set = bit; set < prices.size(); set = (set + 1) | bit)
      prices[set] = subtract_costs(prices[set], prices[set ^ bit]);
  }
  for (V& coefficient : prices) coefficient = std::abs(as_double(coefficient)) <= noise ? 0 : coefficient;
  return prices;
}

template <class V>
class Compiler {
 public:
  Compiler(const Move<V>& move, bool refuses, StopPoints stop)
      : move_(move), model_(move.terms.model), refuses_(refuses), stop_(stop) {}

  MoveEnergy<V> compile() && {
    add_sites();
    add_pairs();
    if (!model_.has_higher_order()) return std::move(result_);
    if (!move_.counts_violations) {
      add_label_costs();
      for (const int term : move_.terms.robust_potts_at(sites_)) add_robust_potts(model_.robust_potts[term]);
    }
    add_cliques();
    if (!model_.cliques.empty()) energy_.merge_pairs(stop_);
    return std::move(result_);
  }

 private:
  static constexpr Node fixed = -1;

  /// A clique's prices, by the set of its variables that are 1.
  struct BinaryTable {
    std::vector<Node> variables;  // In order.
    std::vector<V> prices;
  };

  /// How many sites of a robust Potts term may end with one label.
  struct Votes {
    Site certain = 0;
    Site now = 0;
    std::vector<Literal> open;  // Each holds where one more site has the label.

    Site most() const { return certain + static_cast<Site>(open.size()); }
  };

  Node variable_at(Site site) const {
    if (!variables_.empty()) return variables_[site];
    const auto found = std::ranges::lower_bound(sites_, site);
    return found != sites_.end() && *found == site ? static_cast<Node>(found - sites_.begin()) : fixed;
  }

  void add_sites() {
    for (const Site site : move_.offers.sites) {
      stop_.pass();
      const Label offered = move_.offer(site);
      if (offered == move_.labels[site]) continue;
      sites_.push_back(site);
      offers_.push_back(offered);
      energy_.unaries.push_back({0, move_.unary_change(site, offered)});
    }
    constexpr Site sites_per_search = 64;
    if (std::ssize(sites_) < model_.site_count / sites_per_search) return;
    variables_.assign(model_.site_count, fixed);
    for (Node variable = 0; variable < std::ssize(sites_); ++variable)
      variables_[sites_[variable]] = variable;
  }

  void add_pairs() {
    for (Node variable = 0; variable < std::ssize(sites_); ++variable) {
      const Site site = sites_[variable];
      for (const Neighbour neighbour : move_.terms.neighbours(site)) {
        stop_.pass();
        if (const Node other = variable_at(neighbour.site); other == fixed) {
          energy_.add({variable, false}, move_.neighbour_price(move_.labels[site], neighbour));
          energy_.add({variable, true}, move_.neighbour_price(offers_[variable], neighbour));
        } else if (!neighbour.from_second) {
          energy_.pairs.push_back({variable, other,
                                   move_.table(site, offers_[variable], neighbour, offers_[other]),
                                   static_cast<std::int32_t>(neighbour.pair)});
        }
      }
    }
  }

  /// A subset's cost is spared where all of its sites leave it and none enters.
  void add_label_costs() {
    if (model_.label_costs.empty()) return;
    std::map<int, std::vector<Literal>> spared_by;
    for (Node variable = 0; variable < std::ssize(sites_); ++variable) {
      stop_.pass(steps_of_a_search);
      const auto held = move_.terms.label_costs_of(move_.labels[sites_[variable]]);
      const auto offered = move_.terms.label_costs_of(offers_[variable]);
      for (const int term : held) {
        if (!std::ranges::binary_search(offered, term)) spared_by[term].push_back({variable, true});
      }
      for (const int term : offered) {
        if (!std::ranges::binary_search(held, term)) spared_by[term].push_back({variable, false});
      }
    }
    for (const auto& [index, literals] : spared_by) {
      const LabelCostTerm<V>& term = model_.label_costs[index];
      if (std::ranges::count(literals, true, &Literal::value) == move_.labels.users(term.labels)) {
        energy_.add_capped(term.cost, 0, term.cost, literals);
      }
    }
  }

  std::vector<Votes> count_votes(const RobustPottsTerm<V>& term) const {
    std::map<Label, Votes> by_label;
    for (const Site site : term.sites) {
      Votes& held = by_label[move_.labels[site]];
      ++held.now;
      if (const Node variable = variable_at(site); variable == fixed) {
        ++held.certain;
      } else {
        held.open.push_back({variable, false});
        by_label[offers_[variable]].open.push_back({variable, true});
      }
    }
    std::vector<Votes> votes;
    votes.reserve(by_label.size());
    for (auto& entry : by_label) votes.push_back(std::move(entry.second));
    return votes;
  }

  /// The term is the least of its cap and of one linear function for each label. While the cap is reached by
  /// half the sites, only one label can be below it, so the labels' rebates simply add up. Otherwise two
  /// labels are kept, the commonest and its strongest rival, and a penalty stops both from claiming theirs.
  void add_robust_potts(const RobustPottsTerm<V>& term) {
    const auto size = static_cast<Site>(term.sites.size());
    const auto cost = [&](Site agreeing) {
      return static_cast<V>(std::min<Wide<V>>(Wide<V>{term.slope} * (size - agreeing), term.cap));
    };
    stop_.pass(steps_of_a_search * size);
    std::vector<Votes> votes = count_votes(term);
    const V cap = cost(std::ranges::max_element(votes, {}, &Votes::certain)->certain);
    std::erase_if(votes, [&](const Votes& label) { return cost(label.most()) >= cap; });
    const auto add_rebate = [&](const Votes& label) {
      return energy_.add_capped(cap, cost(label.most()), term.slope, label.open);
    };
    if (votes.size() < 2 || cost(size / 2) >= cap) {
      for (const Votes& label : votes) add_rebate(label);
      return;
    }
    if (votes.size() > 2) {
      if (refuses_) move_.refuse(term.sites);
      ++result_.overestimated_terms;
    }
    std::iter_swap(votes.begin(), std::ranges::max_element(votes, {}, &Votes::now));
    const Literal commonest = add_rebate(votes.front());
    const Literal rival =
        add_rebate(*std::ranges::max_element(votes.begin() + 1, votes.end(), {}, &Votes::most));
    energy_.add(commonest, rival, cap);
  }

  BinaryTable table_of_function(const CliqueTerm<V>& clique) const {
    BinaryTable table;
    for (const Site site : clique.sites) {
      if (variable_at(site) != fixed) table.variables.push_back(variable_at(site));
    }
    std::ranges::sort(table.variables);
    std::array<std::size_t, most_sites_of_a_function> bits{};  // Of each site's variable, if it has one.
    for (std::size_t rank = 0; rank < table.variables.size(); ++rank)
      bits[std::ranges::find(clique.sites, sites_[table.variables[rank]]) - clique.sites.begin()] =
          std::size_t{1} << rank;
    for (std::size_t set = 0; set < std::size_t{1} << table.variables.size(); ++set) {
      table.prices.push_back(move_.price(clique_cost(model_, clique, [&](std::size_t place) {
        const Site site = clique.sites[place];
        return (set & bits[place]) != 0 ? offers_[variable_at(site)] : move_.labels[site];
      })));
    }
    return table;
  }

  BinaryTable binary_table(const CliqueTerm<V>& clique) const {
    if (clique.function) return table_of_function(clique);
    std::vector<std::pair<Node, std::ptrdiff_t>> steps;  // Through the table, where a variable is 1.
    std::vector<std::ptrdiff_t> entries{0};
    std::ptrdiff_t stride = 1;
    for (auto site = clique.sites.rbegin(); site != clique.sites.rend();
         stride *= model_.labels_at(*site++)) {
      entries[0] += stride * move_.labels[*site];
      const Node variable = variable_at(*site);
      if (variable != fixed) steps.emplace_back(variable, stride * (offers_[variable] - move_.labels[*site]));
    }
    std::ranges::sort(steps);
    BinaryTable table;
    for (const auto& [variable, step] : steps) {
      table.variables.push_back(variable);
      for (std::size_t set = 0, sets = entries.size(); set < sets; ++set)
        entries.push_back(entries[set] + step);
    }
    for (const std::ptrdiff_t entry : entries) table.prices.push_back(move_.price(clique.table[entry]));
    return table;
  }

  void add_cliques() {
    std::vector<BinaryTable> tables;
    for (const int term : move_.terms.cliques_at(sites_)) {
      BinaryTable table = binary_table(model_.cliques[term]);
      const std::vector<V>& prices = table.prices;
      stop_.pass(steps_of_a_search * prices.size());
      if (table.variables.size() == 1) {
        for (const bool value : {false, true})
          energy_.add({table.variables[0], value}, prices[value ? 1 : 0]);
      } else if (table.variables.size() == 2) {
        energy_.pairs.push_back(
            {table.variables[1], table.variables[0], {prices[0], prices[1], prices[2], prices[3]}});
      } else {
        tables.push_back(std::move(table));
      }
    }
    make_finite(tables);
    std::map<std::vector<Node>, V> products;
    for (BinaryTable& table : tables) {
      stop_.pass(steps_of_a_search * table.prices.size());
      if (add_if_potts(table)) continue;
      const std::vector<V> coefficients = polynomial_of(table.prices);
      if (can_afford(table, coefficients)) {
        add_polynomial(table.variables, coefficients, products);
      } else {
        const BinaryTable narrow = narrowed(table);
        add_polynomial(narrow.variables, polynomial_of(narrow.prices), products);
      }
    }
    for (const auto& [variables, cost] : products) {
      stop_.pass(steps_of_a_search * variables.size());
      if (cost != 0) energy_.add_product(variables, cost);
    }
  }

  /// A polynomial has no room for infinity, so a price that outweighs all else in the move stands for it.
  void make_finite(std::vector<BinaryTable>& tables) const {
    const auto is_hard = [](const BinaryTable& table) {
      return std::ranges::count(table.prices, infinity<V>) > 0;
    };
    if (std::ranges::none_of(tables, is_hard)) return;
    V outweighs = add_costs<V>(energy_.spread(), 1);
    for (const BinaryTable& table : tables) outweighs = add_costs(outweighs, finite_spread<V>(table.prices));
    for (BinaryTable& table : tables) {
      const V lowest = *std::ranges::min_element(table.prices);
      if (lowest == infinity<V>) std::ranges::fill(table.prices, 0);
      std::ranges::replace(table.prices, infinity<V>, add_costs(lowest, outweighs));
    }
  }

  /// A table that only rewards agreement is submodular at any size, which its polynomial would hide.
  bool add_if_potts(const BinaryTable& table) {
    const std::vector<V>& prices = table.prices;
    const V mixed = prices[1];
    if (std::max(prices.front(), prices.back()) > mixed ||
        std::count(prices.begin() + 1, prices.end() - 1, mixed) != std::ssize(prices) - 2) {
      return false;
    }
    for (const bool value : {false, true}) {
      const V rebate = subtract_costs(mixed, value ? prices.back() : prices.front());
      std::vector<Literal> agreement;
      for (const Node variable : table.variables) agreement.push_back({variable, value});
      if (rebate > 0) energy_.add_capped(rebate, 0, rebate, agreement);
    }
    return true;
  }

  bool can_afford(const BinaryTable& table, const std::vector<V>& coefficients) {
    if (table.variables.size() <= variables_of_a_small_table) return true;
    double pairs = 0;
    for (std::size_t set = 1; set < coefficients.size(); ++set) {
      const int degree = std::popcount(set);
      if (coefficients[set] != 0) pairs += coefficients[set] < 0 ? degree : degree * degree;
    }
    if (pairs > spare_pairs_) return false;
    spare_pairs_ -= pairs;
    return true;
  }

  /// Cuts a table down to few variables by allowing fewer choices: each other variable must keep its label,
  /// or do as one of the few does. The choice that is best for the table and its sites' own costs remains.
  BinaryTable narrowed(const BinaryTable& table) {
    std::vector<Site> sites;
    std::vector<double> sums{0};
    for (const Node variable : table.variables) {
      sites.push_back(sites_[variable]);
      const double change = as_double(move_.unary_change(sites_[variable], offers_[variable]));
      for (std::size_t set = 0, sets = sums.size(); set < sets; ++set) sums.push_back(sums[set] + change);
    }
    if (refuses_) move_.refuse(sites);
    ++result_.overestimated_terms;
    for (std::size_t set = 0; set < sums.size(); ++set) sums[set] += as_double(table.prices[set]);
    const auto best = static_cast<std::size_t>(std::ranges::min_element(sums) - sums.begin());

    std::vector<std::size_t> groups;  // Each is a set of the table's variables, and is led by its lowest.
    const auto leader = [&](std::size_t group) { return table.variables[std::countr_zero(group)]; };
    for (const bool in_best : {true, false}) {
      for (std::size_t bit = 1, placed = 0; bit < sums.size(); bit *= 2) {
        if (((best & bit) != 0) != in_best) continue;
        if (groups.size() < variables_of_a_small_table) {
          groups.push_back(bit);
        } else if (in_best) {
          std::size_t& group = groups[placed++ % groups.size()];
          group |= bit;
          energy_.pairs.push_back({leader(group), leader(bit), {0, infinity<V>, infinity<V>, 0}});
        } else {
          energy_.add({leader(bit), true}, infinity<V>);
        }
      }
    }
    std::ranges::sort(groups, {}, leader);
    BinaryTable narrow;
    std::vector<std::size_t> entries{0};
    for (const std::size_t group : groups) {
      narrow.variables.push_back(leader(group));
      for (std::size_t set = 0, sets = entries.size(); set < sets; ++set)
        entries.push_back(entries[set] | group);
    }
    for (const std::size_t entry : entries) narrow.prices.push_back(table.prices[entry]);
    return narrow;
  }

  void add_polynomial(const std::vector<Node>& all, const std::vector<V>& coefficients,
                      std::map<std::vector<Node>, V>& products) {
    for (std::size_t set = 1; set < coefficients.size(); ++set) {
      const V cost = coefficients[set];
      if (cost == 0) continue;
      std::vector<Node> variables;
      for (std::size_t rest = set; rest != 0; rest &= rest - 1)
        variables.push_back(all[std::countr_zero(rest)]);
      if (variables.size() == 1) {
        energy_.add({variables[0], true}, cost);
      } else if (variables.size() == 2) {
        energy_.add({variables[0], true}, {variables[1], true}, cost);
      } else {
        V& sum = products[std::move(variables)];
        sum = add_costs(sum, cost);
      }
    }
  }

  const Move<V>& move_;
  const Model<V>& model_;
  bool refuses_;
  StopPoints stop_;
  double spare_pairs_ = pairs_for_large_tables;
  MoveEnergy<V> result_;
  BinaryEnergy<V>& energy_ = result_.energy;
  std::vector<Site>& sites_ = result_.sites;
  std::vector<Label> offers_;    // To each variable.
  std::vector<Node> variables_;  // At each site, unless the move is so small that a search is quicker.
};

}  // namespace

template <class V>
MoveEnergy<V> compile(const Move<V>& move, bool refuses, StopPoints stop) {
  return Compiler<V>(move, refuses, stop).compile();
}

template MoveEnergy<std::int64_t> compile(const Move<std::int64_t>&, bool, StopPoints);
template MoveEnergy<double> compile(const Move<double>&, bool, StopPoints);

}  // namespace mrfcut::detail
