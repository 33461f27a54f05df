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

template <class V>
class Compiler {
 public:
  Compiler(const Move<V>& move, bool refuses) : move_(move), model_(move.terms.model), refuses_(refuses) {}

  MoveEnergy<V> compile() && {
    add_sites();
    add_pairs();
    if (!model_.has_higher_order()) return std::move(result_);
    if (!move_.counts_violations) {
      add_label_costs();
      for (const int term : move_.terms.robust_potts_at(sites_)) add_robust_potts(model_.robust_potts[term]);
    }
    add_cliques();
    if (!model_.cliques.empty()) energy_.merge_pairs();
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

  BinaryTable binary_table(const CliqueTerm<V>& clique) const {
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
      if (!add_if_potts(table)) add_polynomial(table, products);
    }
    for (const auto& [variables, cost] : products) {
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

  void add_polynomial(BinaryTable& table, std::map<std::vector<Node>, V>& products) {
    std::vector<V>& coefficients = table.prices;
    const V noise = std::is_integral_v<V> ? 0 : relative_tolerance * finite_spread<V>(coefficients);
    for (std::size_t bit = 1; bit < coefficients.size(); bit *= 2) {
      for (std::size_t set = bit; set < coefficients.size(); set = (set + 1) | bit) {
        coefficients[set] = subtract_costs(coefficients[set], coefficients[set ^ bit]);
      }
    }
    for (std::size_t set = 1; set < coefficients.size(); ++set) {
      const V cost = coefficients[set];
      if (std::abs(cost) <= noise) continue;
      std::vector<Node> variables;
      for (std::size_t rest = set; rest != 0; rest &= rest - 1)
        variables.push_back(table.variables[std::countr_zero(rest)]);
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
  MoveEnergy<V> result_;
  BinaryEnergy<V>& energy_ = result_.energy;
  std::vector<Site>& sites_ = result_.sites;
  std::vector<Label> offers_;    // To each variable.
  std::vector<Node> variables_;  // At each site, unless the move is so small that a search is quicker.
};

}  // namespace

template <class V>
MoveEnergy<V> compile(const Move<V>& move, bool refuses) {
  return Compiler<V>(move, refuses).compile();
}

template MoveEnergy<std::int64_t> compile(const Move<std::int64_t>&, bool);
template MoveEnergy<double> compile(const Move<double>&, bool);

}  // namespace mrfcut::detail
