// The energy of a labelling, term by term.
#include <fmt/format.h>

#include <bit>
#include <cstring>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

using Labels = std::span<const Label>;

constexpr std::int64_t sites_per_part = 1 << 15;

/// The parts are fixed and added in order, so a floating-point sum does not depend on the threads.
template <class V>
V sum_in_parts(std::int64_t count, std::int64_t part_size,
               const std::function<V(std::int64_t, std::int64_t)>& sum_part) {
  std::vector<V> sums((count + part_size - 1) / part_size);
  parallel_for(0, std::ssize(sums), 1, [&](std::int64_t begin, std::int64_t end) {
    for (auto part = begin; part < end; ++part) {
      sums[part] = sum_part(part * part_size, std::min(count, (part + 1) * part_size));
    }
  });
  V sum = 0;
  for (const V part : sums) sum = add_costs(sum, part);
  return sum;
}

/// Whether `count` costs of this size add up with no need to check.
template <class V>
bool sums_safely(V magnitude, std::int64_t count) {
  return magnitude <= largest_cost<V> / static_cast<V>(count + 1);
}

template <class V>
V unary_energy(const Model<V>& model, const UnaryTerm<V>& term, Labels labels) {
  const bool quick = term.is_dense() && model.edited_sites.empty() &&
                     sums_safely(term.dense.range().magnitude(), sites_per_part);
  return sum_in_parts<V>(model.site_count, sites_per_part, [&](Site begin, Site end) {
    V sum = 0;
    if (!quick) {
      for (Site p = begin; p < end; ++p) {
        if (!model.edited_sites.contains(p)) sum = add_costs(sum, term.cost(p, labels[p]));
      }
      return sum;
    }
    return term.dense.visit([&]<class T>(std::span<const T> costs) {
      const T* row = costs.data() + static_cast<std::size_t>(begin) * term.labels;
      for (Site p = begin; p < end; ++p, row += term.labels) {
        if (row[labels[p]] == infinity<T>) return infinity<V>;
        sum += static_cast<V>(row[labels[p]]);
      }
      return sum;
    });
  });
}

/// Calls `visit(p)` for the edges of a run whose labels differ. Most rows and most blocks have none.
template <class Visit>
void for_each_boundary(EdgeRun run, Labels labels, const Visit& visit) {
  constexpr Site block = 16;
  const Label* const own = labels.data();
  if (std::equal(own + run.begin, own + run.end, own + (run.begin + run.step))) return;
  for (Site begin = run.begin; begin < run.end; begin += block) {
    const Site end = std::min(begin + block, run.end);
    if (end - run.begin >= block) {  // The last block is tested together with some of the one before.
      const Label* const first = own + (end - block);
      if (std::memcmp(first, first + run.step, block * sizeof(Label)) == 0) continue;
    }
    std::uint32_t differing = 0;
    for (Site p = begin; p < end; ++p) differing |= std::uint32_t{own[p] != own[p + run.step]} << (p - begin);
    for (; differing != 0; differing &= differing - 1) visit(begin + std::countr_zero(differing));
  }
}

template <class V>
inline V edge_energy(const Model<V>& model, const PairwiseTerm<V>& term, std::size_t edge, Site p, Site q,
                     Labels labels) {
  if (term.difference && term.weight(edge) == 0) return 0;  // Its shift may be anything.
  const V prior = term.difference && term.kind == PriorKind::function
                      ? term.difference->cost(edge, labels[p] - labels[q])
                      : term.prior(p, q, labels[p], labels[q]);
  if (prior == 0 || model.is_edited(p, q)) return 0;
  return weigh(term.weight(edge), prior);
}

/// The edges of one row and offset. Under a distance prior, equal labels cost nothing.
template <class V>
V run_energy(const Model<V>& model, const PairwiseTerm<V>& term, std::size_t first_edge, EdgeRun run,
             Labels labels) {
  V sum = 0;
  const auto add_edge = [&](Site p) {
    sum = add_costs(sum, edge_energy(model, term, first_edge + p, p, p + run.step, labels));
  };
  const bool is_distance = term.kind == PriorKind::linear || term.kind == PriorKind::quadratic;
  if (is_distance && term.cap == 1 && term.weights.size() == 1 && model.edited_pairs.empty() &&
      sums_safely(std::abs(term.weight(0)), run.end - run.begin)) {
    Site differing = 0;
    for (Site p = run.begin; p < run.end; ++p) differing += labels[p] != labels[p + run.step] ? 1 : 0;
    return term.weight(0) * differing;
  }
  if (is_distance) {
    for_each_boundary(run, labels, add_edge);
  } else {
    for (Site p = run.begin; p < run.end; ++p) add_edge(p);
  }
  return sum;
}

template <class V>
V pairwise_energy(const Model<V>& model, const PairwiseTerm<V>& term, Labels labels) {
  if (model.site_count == 0) return 0;
  if (!model.grid) {
    const bool skips_equal = term.kind == PriorKind::linear || term.kind == PriorKind::quadratic;
    constexpr std::int64_t ahead = 32;
    return sum_in_parts<V>(
        std::ssize(*model.graph_edges), sites_per_part, [&](std::int64_t begin, std::int64_t end) {
          V sum = 0;
          for (std::int64_t edge = begin; edge < end; ++edge) {
            const auto [next_p, next_q] = (*model.graph_edges)[std::min(edge + ahead, end - 1)];
            detail::prefetch(&labels[next_p]);
            detail::prefetch(&labels[next_q]);
            const auto [p, q] = (*model.graph_edges)[edge];
            if (p == q || (skips_equal && labels[p] == labels[q])) continue;
            sum = add_costs(sum, edge_energy(model, term, edge, p, q, labels));
          }
          return sum;
        });
  }
  const Grid& grid = *model.grid;
  return sum_in_parts<V>(row_count(grid), sites_per_part / row_length(grid) + 1, [&](int begin, int end) {
    V sum = 0;
    for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
      const std::size_t first_edge = static_cast<std::size_t>(offset) * model.site_count;
      for (int row = begin; row < end; ++row) {
        sum = add_costs(sum, run_energy(model, term, first_edge, edge_run(grid, row, offset), labels));
      }
    }
    return sum;
  });
}

template <class V>
class TermList {
 public:
  /// Adds one entry for the sum of `cost` over `items`, unless there are none.
  template <class Items, class ItemCost>
  void add_sum(const char* name, const Items& items, const ItemCost& cost) {
    if (items.empty()) return;
    add(name, [&] {
      V sum = 0;
      for (const auto& item : items) sum = add_costs(sum, cost(item));
      return sum;
    });
  }

  void add(const std::string& name, const std::function<V()>& energy) {
    try {
      terms.push_back({name, energy()});
    } catch (const Overflow& error) {
      throw Overflow(fmt::format("the term '{}': {}", name, error.what()));
    }
  }

  std::vector<TermEnergy<V>> terms;
};

std::string numbered(const char* kind, std::size_t index) {
  return index == 0 ? kind : fmt::format("{} {}", kind, index + 1);
}

}  // namespace

template <class V>
V robust_potts_cost(const RobustPottsTerm<V>& term, const std::function<Label(Site)>& label_of) {
  std::unordered_map<Label, Site> counts;
  Site commonest = 0;
  for (const Site site : term.sites) commonest = std::max(commonest, ++counts[label_of(site)]);
  const auto others = static_cast<V>(std::ssize(term.sites) - commonest);
  return term.slope > 0 && others > term.cap / term.slope ? term.cap : term.slope * others;
}

template <class V>
std::vector<TermEnergy<V>> evaluate_terms(const Model<V>& model, Labels labels) {
  TermList<V> list;
  for (std::size_t index = 0; index < model.unaries.size(); ++index) {
    list.add(numbered("unary", index), [&] { return unary_energy(model, model.unaries[index], labels); });
  }
  for (std::size_t index = 0; index < model.pairwise.size(); ++index) {
    list.add(numbered("pairwise", index),
             [&] { return pairwise_energy(model, model.pairwise[index], labels); });
  }
  const auto row_cost = [&](const auto& entry) { return entry.second[labels[entry.first]]; };
  list.add_sum("single sites", model.site_tables, row_cost);
  list.add_sum("fixed sites", model.pins,
               [&](const auto& pin) { return labels[pin.first] == pin.second ? V{0} : infinity<V>; });
  list.add_sum("single edges", model.single_edges, [&](const CliqueTerm<V>& edge) {
    return model.is_edited(edge.sites[0], edge.sites[1]) ? V{0} : clique_cost(model, edge, labels);
  });
  list.add_sum("cliques", model.cliques,
               [&](const auto& clique) { return clique_cost(model, clique, labels); });
  list.add_sum("robust Potts", model.robust_potts,
               [&](const auto& term) { return robust_potts_cost(term, labels); });
  if (!model.label_costs.empty()) {
    std::vector<std::uint8_t> used(model.label_count);
    for (const Label label : labels) used[label] = 1;
    list.add_sum("label costs", model.label_costs, [&](const LabelCostTerm<V>& term) {
      return std::ranges::any_of(term.labels, [&](Label label) { return used[label] != 0; }) ? term.cost
                                                                                             : V{0};
    });
  }
  list.add_sum("edited sites", model.edited_sites.sites(),
               [&](Site site) { return model.edited_sites.find(site)[labels[site]]; });
  list.add_sum("edited edges", model.edited_pairs, [&](const auto& entry) {
    const auto [p, q] = entry.first;
    return entry.second[static_cast<std::size_t>(labels[p]) * model.labels_at(q) + labels[q]];
  });
  return std::move(list.terms);
}

template std::int64_t robust_potts_cost(const RobustPottsTerm<std::int64_t>&,
                                        const std::function<Label(Site)>&);
template double robust_potts_cost(const RobustPottsTerm<double>&, const std::function<Label(Site)>&);
template std::vector<TermEnergy<std::int64_t>> evaluate_terms(const Model<std::int64_t>&, Labels);
template std::vector<TermEnergy<double>> evaluate_terms(const Model<double>&, Labels);

}  // namespace mrfcut::detail
