// From OpenGM's factors to terms. Those on one variable add up to one unary term, and those with the
// commonest prior make one pairwise term, so that a model of an image is solved as fast as if it had come as
// arrays.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "model/opengm_functions.hpp"
#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {
namespace {

struct OpenGmFactor {
  const OpenGmFunction* function;
  std::span<const std::int64_t> variables;
};

/// What edges must share to be in one Pairwise term: a table, or else whether the gap is squared, and the
/// cap.
using OpenGmPrior = std::tuple<const OpenGmFunction*, bool, double>;

class OpenGmBuilder {
 public:
  explicit OpenGmBuilder(const OpenGmArrays& arrays) : is_integer_(arrays.is_integer) {
    OpenGmIndices header(arrays.header, "header");
    const auto version = header.take(2);
    if (version[0] != 2)
      throw Unsupported(fmt::format("OpenGM's format {}.{} is not read, only 2", version[0], version[1]));
    read_label_counts(arrays.label_counts, header.next());
    const std::int64_t factor_count = header.next();
    for (std::int64_t types = header.next(); types > 0; --types) {
      const auto type = header.take(2);
      functions_.push_back(opengm_functions(arrays, type[0], type[1]));
    }
    OpenGmIndices factors(arrays.factors, "factors");
    while (factors.left() > 0) factors_.push_back(read_factor(factors));
    if (std::ssize(factors_) != factor_count)
      throw InvalidInput(fmt::format("the header counts {} factors, not {}", factor_count, factors_.size()));
  }

  template <class T>
  Energy<T> build() {
    const std::optional<OpenGmPrior> prior = commonest_prior();
    std::vector<SitePair> edges;
    std::vector<double> weights;
    std::vector<const OpenGmFactor*> others;
    for (const OpenGmFactor& factor : factors_) {
      const OpenGmFunction& function = *factor.function;
      if (factor.variables.size() < 2) {
        add_unary(factor, table_of(function));
      } else if (prior && prior_of(function) == prior) {
        edges.emplace_back(static_cast<Site>(factor.variables[0]), static_cast<Site>(factor.variables[1]));
        weights.push_back(std::get<0>(*prior) != nullptr ? 1 : function.weight());
      } else {
        if (is_robust_potts(function) && function.values[0] != 0) add_unary(factor, {function.values[0]});
        others.push_back(&factor);
      }
    }
    Sites sites(static_cast<Site>(counts_.size()), std::move(edges));
    const bool is_uniform = std::ranges::count(counts_, labels_) == std::ssize(counts_);
    Energy<T> energy =
        is_uniform ? Energy<T>(std::move(sites), labels_) : Energy<T>(std::move(sites), counts_);
    if (!unary_.empty()) energy.add(Unary(as_costs(std::move(unary_))));
    if (prior) energy.add(pairwise_of(*prior, std::move(weights)));
    for (const OpenGmFactor* factor : others) {
      std::vector<Site> members(factor->variables.begin(), factor->variables.end());
      const OpenGmFunction& function = *factor->function;
      if (is_robust_potts(function)) {
        const double price = function.values[1] - function.values[0];
        if (is_integer_) exact_integer(price);
        energy.add(RobustPotts(std::move(members), price, price));
      } else {
        energy.add(Clique(std::move(members), shared_table(function)));
      }
    }
    return energy;
  }

 private:
  void read_label_counts(const std::vector<std::int64_t>& counts, std::int64_t expected) {
    if (std::ssize(counts) != expected || expected > infinity<Site>) {
      throw InvalidInput(
          fmt::format("the header counts {} variables, and 'numbers-of-states' {}", expected, counts.size()));
    }
    for (const std::int64_t count : counts) {
      if (count < 1 || count > max_labels) {
        throw InvalidInput(fmt::format("variable {} must have from 1 to {} labels, not {}", counts_.size(),
                                       max_labels, count));
      }
      labels_ = std::max(labels_, counts_.emplace_back(static_cast<Label>(count)));
    }
  }

  OpenGmFactor read_factor(OpenGmIndices& numbers) const {
    const auto refuse = [&](const std::string& cause) {
      throw InvalidInput(fmt::format("factor {} {}", factors_.size(), cause));
    };
    const std::int64_t index = numbers.next();
    const std::int64_t type = numbers.next();
    const auto variables = numbers.take(numbers.next());
    if (type < 0 || type >= std::ssize(functions_) || index < 0 || index >= std::ssize(functions_[type]))
      refuse("names a function that the file lacks");
    const OpenGmFunction& function = functions_[type][index];
    if (counts_.empty()) refuse("is in a model without variables");
    if (variables.size() != function.shape.size())
      refuse(fmt::format("has {} variables, and its function {}", variables.size(), function.shape.size()));
    for (std::size_t place = 0; place < variables.size(); ++place) {
      const std::int64_t variable = variables[place];
      if (variable < 0 || variable >= std::ssize(counts_))
        refuse(fmt::format("names variable {}, but the model has {}", variable, counts_.size()));
      if (function.shape[place] != counts_[variable]) {
        refuse(fmt::format("gives variable {} {} labels, but it has {}", variable, function.shape[place],
                           counts_[variable]));
      }
    }
    // OpenGM forbids this, and a pairwise term would pass over such a loop.
    if (variables.size() == 2 && variables[0] == variables[1]) refuse("names one variable twice");
    return {&function, variables};
  }

  std::optional<OpenGmPrior> prior_of(const OpenGmFunction& function) const {
    if (function.shape.size() != 2) return std::nullopt;
    const bool is_potts = function.is_potts() && function.values[0] == 0;
    if ((is_potts || (function.is_difference() && function.cap() >= 0)) && std::isfinite(function.weight())) {
      return OpenGmPrior(nullptr, function.is_squared(), is_potts ? 1 : function.cap());
    }
    if (function.shape[0] != labels_ || function.shape[1] != labels_) return std::nullopt;
    return OpenGmPrior(&function, false, 0);
  }

  /// Empty unless at least half of the factors on two variables have it.
  std::optional<OpenGmPrior> commonest_prior() const {
    std::map<OpenGmPrior, std::size_t> uses;
    std::size_t pairs = 0;
    for (const OpenGmFactor& factor : factors_) {
      pairs += factor.variables.size() == 2 ? 1 : 0;
      if (const auto prior = prior_of(*factor.function)) ++uses[*prior];
    }
    for (const auto& [prior, count] : uses) {
      if (2 * count >= pairs) return prior;
    }
    return std::nullopt;
  }

  Pairwise pairwise_of(const OpenGmPrior& prior, std::vector<double> weights) {
    if (std::ranges::count(weights, weights[0]) == std::ssize(weights)) weights.resize(1);
    const Costs costs = as_costs(std::move(weights));
    const auto [table, is_squared, cap] = prior;
    if (table != nullptr) return Pairwise(Table(shared_table(*table)), costs);
    return is_squared ? Pairwise(TruncatedQuadratic(cap), costs) : Pairwise(TruncatedLinear(cap), costs);
  }

  /// Such a function may have hundreds of variables, and so no table.
  static bool is_robust_potts(const OpenGmFunction& function) {
    return function.is_potts() && function.shape.size() > 2 && function.values[0] <= function.values[1] &&
           std::isfinite(function.values[1]);
  }

  /// Adds a cost for each label of the factor's first variable, or one for all. A factor without variables is
  /// a constant, which variable 0 pays.
  void add_unary(const OpenGmFactor& factor, const std::vector<double>& costs) {
    if (unary_.empty()) {
      reserve(static_cast<double>(counts_.size()) * labels_);
      unary_.resize(counts_.size() * labels_);
    }
    const std::int64_t site = factor.variables.empty() ? 0 : factor.variables[0];
    for (Label label = 0; label < counts_[site]; ++label)
      unary_[site * labels_ + label] += costs[costs.size() == 1 ? 0 : label];
  }

  static std::vector<double> table_of(const OpenGmFunction& function) {
    constexpr double most_entries = 1 << 24;
    if (function.type != OpenGmFunction::Type::table && function.table_size() > most_entries) {
      throw TooLarge(
          fmt::format("a function of type {} on {} variables would need a table of over 2^24 entries",
                      static_cast<std::int64_t>(function.type), function.shape.size()));
    }
    return function.table();
  }

  const Costs& shared_table(const OpenGmFunction& function) {
    Costs& table = tables_[&function];
    if (table.size() == 0) {
      table = as_costs(table_of(function));
      reserve(function.table_size());
    }
    return table;
  }

  void reserve(double costs) { require_memory(bytes_ += costs * sizeof(double), "the model's tables"); }

  /// Integers came here as doubles, which may have rounded a larger one.
  static std::int64_t exact_integer(double value) {
    if (value == infinity<double>) return infinity<std::int64_t>;
    if (std::abs(value) < 0x1p53) return static_cast<std::int64_t>(value);
    throw Overflow(fmt::format("an integer cost of about {:.3g} is over the limit of 2^53", value));
  }

  Costs as_costs(std::vector<double> values) const {
    if (!is_integer_) return {std::move(values)};
    std::vector<std::int64_t> integers(values.size());
    std::ranges::transform(values, integers.begin(), exact_integer);
    return {std::move(integers)};
  }

  bool is_integer_;
  std::vector<Label> counts_;
  Label labels_ = 1;
  std::vector<std::vector<OpenGmFunction>> functions_;  // By the place of their type in the header.
  std::vector<OpenGmFactor> factors_;
  std::vector<double> unary_;
  std::map<const OpenGmFunction*, Costs> tables_;
  double bytes_ = 0;
};

}  // namespace

ModelFile opengm_model(const OpenGmArrays& arrays) {
  const Stopwatch watch;
  OpenGmBuilder builder(arrays);
  const std::vector<int> shape{static_cast<int>(arrays.label_counts.size())};
  if (arrays.is_integer) return {builder.build<std::int64_t>(), shape, {}, watch.seconds()};
  return {builder.build<double>(), shape, {}, watch.seconds()};
}

}  // namespace mrfcut::detail::io
