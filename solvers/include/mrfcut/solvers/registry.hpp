#pragma once

#include <concepts>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "mrfcut/solvers/solver.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

class CustomMethod;

/// Solvers and methods by name. A new registry holds the built-in solvers.
class Registry {
 public:
  Registry();

  /// Throws InvalidInput if the name is taken.
  Registry& add(std::string name, std::shared_ptr<const Solver> solver);
  /// Throws InvalidInput, with the nearest name, if there is none of this name.
  std::shared_ptr<const Solver> find(const std::string& name) const;
  std::vector<std::string> names() const;

  /// The same for methods, which cannot have the name of any built-in moves.
  Registry& add_method(std::string name, std::shared_ptr<const CustomMethod> method);
  std::shared_ptr<const CustomMethod> find_method(const std::string& name) const;
  std::vector<std::string> method_names() const;

 private:
  std::vector<std::pair<std::string, std::shared_ptr<const Solver>>> entries_;
  std::vector<std::pair<std::string, std::shared_ptr<const CustomMethod>>> methods_;
};

/// A name in the registry, or a solver itself.
using SolverChoice = std::variant<std::string, std::shared_ptr<const Solver>>;

}  // namespace mrfcut
MRFCUT_END_EXPORT
