#pragma once

#include <variant>

#include "arrays.hpp"
#include "mrfcut/energy/energy.hpp"

namespace mrfcut::python {

/// Copies share one energy until either is changed. So work that releases the GIL takes a copy, at no cost,
/// and other threads may go on adding terms.
class AnyEnergy {
 public:
  /// An energy of int32 costs is held as one of int64, which shares them as they are.
  using Typed = std::variant<Energy<std::int64_t>, Energy<float>, Energy<double>>;

  template <class T>
  explicit AnyEnergy(Energy<T> energy) : typed_(std::make_shared<Typed>(std::move(energy))) {}

  const Typed& typed() const { return *typed_; }
  Typed& edit() {
    if (typed_.use_count() > 1) typed_ = std::make_shared<Typed>(*typed_);
    return *typed_;
  }

 private:
  std::shared_ptr<Typed> typed_;
};

/// Calls `use` with the typed energy, which stays as it is even if the GIL is released.
template <class Use>
auto with_copy(const AnyEnergy& energy, const Use& use) {
  const AnyEnergy copy = energy;  // NOLINT(performance-unnecessary-copy-initialization)
  return std::visit(use, copy.typed());
}

/// The type, sites and labels of an energy that Python did not make.
py::dict layout_of(const AnyEnergy& energy);

/// Many cliques of `order` sites each, whose tables lie in one array.
struct Cliques {
  std::size_t order;
  Input sites;
  Costs values;
  Input ranges;  ///< The start and the size of each table in `values`.

  void for_each(const std::function<void(const Clique&)>& visit) const;
};

/// The same with one function for all.
struct CliqueFunctions {
  std::size_t order;
  Input sites;
  CliqueFunction example;

  void for_each(const std::function<void(const CliqueFunction&)>& visit) const;
};

struct AnyTerm {
  std::variant<Unary, SparseUnary, Pairwise, Clique, Cliques, CliqueFunctions, Stencil, RobustPotts,
               LabelCost>
      typed;

  /// Adds the term to an Energy or a Minimizer, and appends the ids that this gives. After an error, some of
  /// its cliques may have been added.
  template <class Target>
  void add_to(Target& target, std::vector<int>& ids) const {
    const auto add = [&](const auto& term) {
      if constexpr (std::is_void_v<decltype(target.add(term))>) {
        target.add(term);
      } else {
        ids.push_back(static_cast<int>(target.add(term)));
      }
    };
    const auto add_all = [&](const auto& term) {
      if constexpr (requires { term.order; }) {
        term.for_each(add);
      } else {
        add(term);
      }
    };
    std::visit(add_all, typed);
  }
};

}  // namespace mrfcut::python
