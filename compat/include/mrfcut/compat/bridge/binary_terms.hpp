// Terms on variables of two values as capacities, as in Kolmogorov and Zabih (2004). A variable is 0 on the
// source's side.
#pragma once

#include <array>

#include "capacities.hpp"
#include "export.hpp"
#include "numbers.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

template <class T>
class BinaryTerms {
 public:
  using Wide = typename Capacities<T>::Wide;

  explicit BinaryTerms(Capacities<T>& network) : network_(network) {}

  /// Refuses a whole number of which so many might overflow their sum.
  template <class Given>
  Wide checked(Given cost, int terms) const {
    const Wide wide = widened<Wide>(cost);
    const Wide most = (std::numeric_limits<Wide>::max)() / terms;
    if (std::is_integral<Wide>::value && sizeof(Given) == 8 && (wide > most || wide < -most)) {
      fail(network_.error_function(), Fault::overflow,
           "the cost " + std::to_string(cost) + " is too large for sums in 64 bits");
    }
    return wide;
  }

  template <class Given>
  void add_pair(int x, int y, Given e00, Given e01, Given e10, Given e11) {
    add_table(x, y, checked(e00, 4), checked(e01, 4), checked(e10, 4), checked(e11, 4));
  }

  /// The term is a polynomial in the variables or, if its cubic coefficient would be positive, in their
  /// complements. Then c * a * b * d is the least of c * u * (a + b + d - 2) over a new variable u.
  template <class Given>
  void add_triple(const std::array<int, 3>& variables, const std::array<Given, 8>& given) {
    for (const int variable : variables) network_.check_node(variable);
    std::array<Wide, 8> costs{};
    for (std::size_t bits = 0; bits < costs.size(); ++bits) costs[bits] = checked(given[bits], 32);
    const Wide cubic = costs[7] - costs[6] - costs[5] - costs[3] + costs[4] + costs[2] + costs[1] - costs[0];
    const bool flip = cubic > 0;
    const auto cost = [&](std::size_t bits) { return costs[flip ? 7 - bits : bits]; };
    const auto pair_coefficient = [&](std::size_t first) {
      const std::size_t a = 4U >> first;
      const std::size_t b = 4U >> (first + 1) % 3;
      return cost(a | b) - cost(a) - cost(b) + cost(0);
    };
    const auto add_single = [&](int a, Wide without, Wide with) {
      network_.add_terminals(a, flip ? without : with, flip ? with : without);
    };
    const auto add_product = [&](int a, int b, Wide c) { add_table(a, b, flip ? c : 0, 0, 0, flip ? 0 : c); };

    for (std::size_t at = 0; at < 3; ++at)
      require_submodular(variables[at], variables[(at + 1) % 3], -pair_coefficient(at));
    add_single(variables[0], cost(0), cost(0));
    for (std::size_t at = 0; at < 3; ++at) {
      add_single(variables[at], 0, cost(4U >> at) - cost(0));
      add_product(variables[at], variables[(at + 1) % 3], pair_coefficient(at));
    }
    if (cubic == 0) return;
    const Wide c = flip ? -cubic : cubic;
    const int helper = network_.add_nodes(1);
    add_single(helper, 0, -2 * c);
    for (const int variable : variables) add_product(helper, variable, c);
  }

 private:
  /// 0 for whole numbers.
  static Wide rounding_of(Wide cost) {
    return 4 * std::numeric_limits<T>::epsilon() * (cost < 0 ? -cost : cost);
  }

  /// Floating-point terms are judged by the graph, which knows what other rounding can explain.
  void require_submodular(int x, int y, Wide slack) const {
    if (std::is_integral<Wide>::value && slack < 0) {
      fail(network_.error_function(), Fault::invalid_input,
           "the term on variables " + std::to_string(x) + " and " + std::to_string(y) +
               " is not submodular: E00 + E11 exceeds E01 + E10 by " + std::to_string(-slack));
    }
  }

  void add_table(int x, int y, Wide e00, Wide e01, Wide e10, Wide e11) {
    if (x == y) return network_.add_terminals(x, e11, e00);
    const Wide forward = e01 - e00;
    Wide backward = e10 - e11;
    if (forward + backward < 0 && forward + backward >= -rounding_of(e00) - rounding_of(e11))
      backward = -forward;
    require_submodular(x, y, forward + backward);
    // What one arc lacks is taken from the other, and made up for at the terminals.
    const Wide shift = forward < 0 ? forward : backward < 0 ? -backward : 0;
    network_.add_edge(x, y, capacity(forward - shift), capacity(backward + shift));
    network_.add_terminals(x, e11, e00 + shift);
    if (shift != 0) network_.add_terminals(y, 0, -shift);
  }

  T capacity(Wide wide) const {
    return std::is_same<T, std::int32_t>::value && wide > INT32_MAX
               ? narrowed<T>(wide, "the capacity that a term needs", network_.error_function())
               : static_cast<T>(wide);
  }

  Capacities<T>& network_;
};

template <class T>
BinaryTerms<T> terms_of(Capacities<T>& network) {
  return BinaryTerms<T>(network);
}

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
