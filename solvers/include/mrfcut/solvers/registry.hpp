#pragma once

#include <concepts>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "mrfcut/solvers/solver.hpp"

namespace mrfcut {

/// Solvers by name. A new registry holds the built-in ones.
class Registry {
 public:
  Registry();

  /// Throws InvalidInput if the name is taken.
  Registry& add(std::string name, std::shared_ptr<const Solver> solver);
  /// Throws InvalidInput, with the nearest name, if there is none of this name.
  std::shared_ptr<const Solver> find(const std::string& name) const;
  std::vector<std::string> names() const;

 private:
  std::vector<std::pair<std::string, std::shared_ptr<const Solver>>> entries_;
};

/// A name in the registry, or a solver itself.
using SolverChoice = std::variant<std::string, std::shared_ptr<const Solver>>;

}  // namespace mrfcut
