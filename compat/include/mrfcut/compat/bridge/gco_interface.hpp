// The members of GCoptimization. They are a template's, so that files whose macros choose different types do
// not share a definition.
#pragma once

#include <limits>

#include "export.hpp"
#include "gco_optimizer.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

/// The type in which the library reads a client's costs.
template <class Term>
using GcoCost = typename std::conditional<
    std::is_floating_point<Term>::value,
    typename std::conditional<std::is_same<Term, float>::value, float, double>::type,
    typename std::conditional<std::numeric_limits<Term>::digits <= 31, std::int32_t,
                              std::int64_t>::type>::type;

template <class Term, class Total>
class GcoInterface {
 public:
  using SiteID = int;
  using LabelID = int;
  using VarID = int;
  using EnergyTermType = Term;
  using EnergyType = Total;

  using DataCostFn = Term (*)(SiteID, LabelID);
  using DataCostFnExtra = Term (*)(SiteID, LabelID, void*);
  using SmoothCostFn = Term (*)(SiteID, SiteID, LabelID, LabelID);
  using SmoothCostFnExtra = Term (*)(SiteID, SiteID, LabelID, LabelID, void*);

  struct DataCostFunctor {
    using SiteID = int;
    using LabelID = int;
    using EnergyTermType = Term;
    virtual ~DataCostFunctor() = default;
    virtual Term compute(SiteID site, LabelID label) = 0;
  };
  struct SmoothCostFunctor {
    using SiteID = int;
    using LabelID = int;
    using EnergyTermType = Term;
    virtual ~SmoothCostFunctor() = default;
    virtual Term compute(SiteID s1, SiteID s2, LabelID l1, LabelID l2) = 0;
  };
  struct SparseDataCost {
    SiteID site;
    Term cost;
  };

  /// Borrows costs[site * labels + label].
  void setDataCost(const Term* costs) { optimizer_->set_data_array(costs); }
  /// The first call in a row sets all other costs to 0.
  void setDataCost(SiteID site, LabelID label, Term cost) { optimizer_->set_data_entry(site, label, cost); }
  void setDataCost(DataCostFn cost) { optimizer_->set_data_function(cost); }
  void setDataCost(DataCostFnExtra cost, void* extra) {
    require(cost != nullptr, "setDataCost: the function is null");
    optimizer_->set_data_function([=](int site, int label) { return cost(site, label, extra); });
  }
  void setDataCostFunctor(DataCostFunctor* functor) {
    require(functor != nullptr, "setDataCostFunctor: the functor is null");
    optimizer_->set_data_function([=](int site, int label) { return functor->compute(site, label); });
  }
  /// Copies the costs of the sites that may take this label. The sites must ascend.
  void setDataCost(LabelID label, const SparseDataCost* costs, SiteID count) {
    require(count == 0 || (count > 0 && costs != nullptr), "setDataCost: a null list or a negative count");
    std::vector<typename Optimizer::SiteCost> copy(static_cast<std::size_t>(count));
    for (std::size_t entry = 0; entry < copy.size(); ++entry)
      copy[entry] = {costs[entry].site, static_cast<GcoCost<Term>>(costs[entry].cost)};
    optimizer_->set_sparse_data(label, std::move(copy));
  }

  /// Borrows costs[l1 * labels + l2], where l1 is the label of the higher-numbered site.
  void setSmoothCost(const Term* costs) { optimizer_->set_smooth_array(costs); }
  /// The first call in a row sets all other costs to 0. The entry is not mirrored.
  void setSmoothCost(LabelID l1, LabelID l2, Term cost) { optimizer_->set_smooth_entry(l1, l2, cost); }
  void setSmoothCost(SmoothCostFn cost) { optimizer_->set_smooth_function(cost); }
  void setSmoothCost(SmoothCostFnExtra cost, void* extra) {
    require(cost != nullptr, "setSmoothCost: the function is null");
    optimizer_->set_smooth_function([=](int p, int q, int a, int b) { return cost(p, q, a, b, extra); });
  }
  void setSmoothCostFunctor(SmoothCostFunctor* functor) {
    require(functor != nullptr, "setSmoothCostFunctor: the functor is null");
    optimizer_->set_smooth_function([=](int p, int q, int a, int b) { return functor->compute(p, q, a, b); });
  }

  /// The same cost for each label in use.
  void setLabelCost(Term cost) {
    setLabelCost(std::vector<Term>(static_cast<std::size_t>(numLabels()), cost).data());
  }
  /// A template, so that a plain 0 is a cost and no null pointer.
  template <class Entry, class = typename std::enable_if<std::is_same<Entry, Term>::value>::type>
  void setLabelCost(const Entry* costs) {
    optimizer_->set_label_costs(costs);
  }
  /// Paid once if any of these labels is in use. It replaces an earlier cost of the same labels.
  void setLabelSubsetCost(const LabelID* labels, LabelID count, Term cost) {
    optimizer_->set_subset_cost(labels, count, cost);
  }

  /// Makes at most `max_sweeps` sweeps; for -1, until one no longer lowers the energy. Returns the energy.
  Total expansion(int max_sweeps = -1) { return narrowed(optimizer_->expansion(max_sweeps)); }
  /// Progressive-X's form: `cycles` receives `max_sweeps`, or for -1 the number of sweeps.
  Total expansion(int& cycles, int max_sweeps) {
    const Total energy = expansion(max_sweeps);
    cycles = max_sweeps < 0 ? optimizer_->sweeps() : max_sweeps;
    return energy;
  }
  // NOLINTNEXTLINE(bugprone-exception-escape): it swaps labels, not objects
  Total swap(int max_sweeps = -1) { return narrowed(optimizer_->swap(max_sweeps)); }
  /// Returns whether it lowered the energy. If so, tied sites have taken the label.
  bool alpha_expansion(LabelID alpha) { return optimizer_->expand(alpha); }
  /// Tied sites take `alpha`.
  void alpha_beta_swap(LabelID alpha, LabelID beta) { optimizer_->swap_pair(alpha, beta); }

  void setLabelOrder(bool random) { optimizer_->set_random_order(random); }
  /// Sweeps visit only these labels.
  void setLabelOrder(const LabelID* order, LabelID count) { optimizer_->set_order(order, count); }

  LabelID whatLabel(SiteID site) const { return optimizer_->label(site); }
  void whatLabel(SiteID start, SiteID count, LabelID* labels) const {
    optimizer_->copy_labels(start, count, labels);
  }
  void setLabel(SiteID site, LabelID label) { optimizer_->set_label(site, label); }

  Total compute_energy() { return narrowed(optimizer_->energy()); }
  Total giveDataEnergy() { return narrowed(optimizer_->data_energy()); }
  Total giveSmoothEnergy() { return narrowed(optimizer_->smooth_energy()); }
  Total giveLabelEnergy() { return narrowed(optimizer_->label_energy()); }

  SiteID numSites() const { return optimizer_->site_count(); }
  LabelID numLabels() const { return optimizer_->label_count(); }
  /// 1 prints the energy after each sweep, and 2 after each move.
  void setVerbosity(int level) { optimizer_->set_verbosity(level); }

 protected:
  using Optimizer = GcoOptimizer<GcoCost<Term>>;

  explicit GcoInterface(std::shared_ptr<Optimizer> optimizer) : optimizer_(std::move(optimizer)) {}

  void join_sites(SiteID p, SiteID q, Term weight) { optimizer_->join(p, q, weight); }
  void borrow_lists(const SiteID* counts, const SiteID* const* sites, const Term* const* weights) {
    require(counts != nullptr && sites != nullptr, "setAllNeighbors: an array is null");
    optimizer_->set_lists([=](int site) -> typename Optimizer::List {
      if (counts[site] == 0) return {0, nullptr, {}};
      return {counts[site], sites[site], weights != nullptr ? weights[site] : nullptr};
    });
  }
  void copy_grid_weights(const Term* vertical, const Term* horizontal) {
    optimizer_->set_grid_weights(vertical, horizontal);
  }

 private:
  static void require(bool holds, const char* message) {
    if (!holds) throw GCException(message);
  }

  static Total narrowed(typename Optimizer::Total energy) {
    const auto wide = static_cast<long double>(energy);
    if (std::is_integral<Total>::value &&
        !(wide >= std::numeric_limits<Total>::lowest() && wide <= std::numeric_limits<Total>::max())) {
      throw GCException("the energy " + std::to_string(energy) + " does not fit in EnergyType");
    }
    return static_cast<Total>(energy);
  }

  // A shared pointer brings its own deleter, so the destructor is the same for all types. Copies share it.
  std::shared_ptr<Optimizer> optimizer_;
};

/// The last, default argument of the constructors. It takes the macros from the file that makes the object.
template <class Term, class Total>
struct GcoLimit {
  explicit GcoLimit(long double highest) : value(highest) {}
  long double value;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
