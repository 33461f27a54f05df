// How the terms hold their users' functions.
#pragma once

#include <concepts>
#include <functional>
#include <span>
#include <type_traits>
#include <utility>
#include <variant>

#include "mrfcut/energy/costs.hpp"
#include "mrfcut/energy/sites.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class... Arguments>
using CostFunction =
    std::variant<std::function<std::int64_t(Arguments...)>, std::function<double(Arguments...)>>;

/// Matrices can be called with two numbers too.
template <class Function, class... Arguments>
concept CostCallable = !requires {
  typename Function::Scalar;
}
&&!OpenCvArray<Function> && std::invocable<const Function&, Arguments...>;

/// Widens the function's results, and keeps an infinite one infinite.
template <class... Arguments, class Function>
CostFunction<Arguments...> widen(Function function) {
  using Narrow = std::decay_t<std::invoke_result_t<const Function&, Arguments...>>;
  using Wide = Sum<Narrow>;
  return std::function<Wide(Arguments...)>([function = std::move(function)](Arguments... arguments) {
    const Narrow cost = function(arguments...);
    return Cost<Narrow> && cost == infinity<Narrow> ? infinity<Wide> : static_cast<Wide>(cost);
  });
}

/// A function of several sites' labels.
struct JointFunction {
  CostFunction<Site, std::span<const Label>> cost;
  bool reads_site = false;
  std::size_t arguments = 0;  ///< If it takes each label as an argument of its own.
};

template <class Function, std::size_t... Place>
constexpr bool takes_labels(std::index_sequence<Place...> /*places*/) {
  return CostCallable<Function, decltype(static_cast<Label>(Place))...>;
}

/// How many labels the function takes as arguments, or 0.
template <class Function, std::size_t Count = 9>
constexpr std::size_t label_arguments() {
  if constexpr (Count == 0 || takes_labels<Function>(std::make_index_sequence<Count>())) {
    return Count;
  } else {
    return label_arguments<Function, Count - 1>();
  }
}

template <class Function>
concept JointCallable = CostCallable<Function, std::span<const Label>> ||
    CostCallable<Function, Site, std::span<const Label>> ||(label_arguments<Function>() > 0);

template <JointCallable Function>
JointFunction joint_function(Function cost) {
  using Labels = std::span<const Label>;
  if constexpr (CostCallable<Function, Labels>) {
    return {widen<Site, Labels>([cost = std::move(cost)](Site, Labels labels) { return cost(labels); })};
  } else if constexpr (CostCallable<Function, Site, Labels>) {
    return {widen<Site, Labels>(std::move(cost)), true};
  } else {
    return [&]<std::size_t... Place>(std::index_sequence<Place...>) {
      const auto of_span = [cost](Site, Labels labels) { return cost(Label{labels[Place]}...); };
      return JointFunction{widen<Site, Labels>(of_span), false, sizeof...(Place)};
    }
    (std::make_index_sequence<label_arguments<Function>()>());
  }
}

template <class V>
class Model;

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
