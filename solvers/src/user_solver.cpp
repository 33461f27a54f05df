// A user's solver works on a general copy in 64 bits, whose nodes are the sites if the network is a grid. The
// network takes the result only if it is a finished flow, so a faulty solver cannot spoil a run unnoticed.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapters.hpp"
#include "general_copy.hpp"

namespace mrfcut::detail {
namespace {

/// The rounding allowed in floating point, relative to the numbers around a node.
constexpr double tolerance = 1e-9;

template <class C>
class UserEngine final : public Engine {
 public:
  UserEngine(std::shared_ptr<const Solver> solver, std::string name, const AnyView& network)
      : solver_(std::move(solver)), name_(std::move(name)), network_(network) {
    visit_network([&](const auto& view) { map_.lay_out(view, before_); });
  }

  void solve(const Request&, Monitor& monitor) override {
    for_each_number(before_, [](const auto& original, C& copy) { copy = original; });
    after_ = before_;
    solver_->solve(after_.view().graph, monitor);
    for (Node node = 0; node < std::ssize(before_.excess); ++node) check_flow(node);
    if (!monitor.stopped()) check_finished();
    for_each_number(after_,
                    []<class Narrow>(Narrow& original, C copy) { original = static_cast<Narrow>(copy); });
  }
  void source_side(NodeSet& side) override { smallest_source_side(network_, side); }
  std::string name() const override { return name_; }

 private:
  template <class Visit>
  void visit_network(const Visit& visit) {
    std::visit(
        [&]<class View>(const View& view) {
          if constexpr (std::same_as<Sum<typename View::Capacity>, C>) visit(view);
        },
        network_);
  }

  template <class Pair>
  void for_each_number(GeneralStorage<C>& copy, const Pair& pair) {
    visit_network([&](const auto& view) { map_.for_each_number(view, copy, pair); });
  }

  void check_flow(Node node) const {
    const ArcRange range = before_.outgoing[node];
    C allowed = 0;
    if constexpr (std::is_floating_point_v<C>) {
      allowed = tolerance * std::abs(before_.excess[node]);
      for (Slot arc = range.begin; arc < range.end; ++arc) allowed += tolerance * both_ways(arc);
    }
    const auto near = [&](C value, C expected) {
      return value >= expected - allowed && value <= expected + allowed;
    };
    C excess = before_.excess[node];
    for (Slot arc = range.begin; arc < range.end; ++arc) {
      const Arc<C>& old = before_.arcs[arc];
      const Arc<C>& now = after_.arcs[arc];
      if (now.head != old.head || now.reverse != old.reverse) fail("changed the ends of an arc of", node);
      if (!(now.residual >= 0)) fail("left a negative residual on an arc of", node);
      if (!near(after_.arcs[old.reverse].residual, both_ways(arc) - now.residual) ||
          now.residual > both_ways(arc) + allowed) {
        fail("changed the sum of two opposite residuals at", node);
      }
      excess += now.residual - old.residual;
    }
    if (!near(after_.excess[node], excess)) fail("left an excess that does not match the flow at", node);
  }

  C both_ways(Slot arc) const {
    return before_.arcs[arc].residual + before_.arcs[before_.arcs[arc].reverse].residual;
  }

  void check_finished() {
    NodeSet reached;
    smallest_source_side(after_.view(), reached);
    reached.for_each([&](Node node) {
      if (after_.excess[node] < 0) fail("returned while a path still leads to the deficit of", node);
    });
  }

  [[noreturn]] void fail(const char* fault, Node node) const {
    throw Error(fmt::format("the solver '{}' {} node {}", name_, fault, node));
  }

  std::shared_ptr<const Solver> solver_;
  std::string name_;
  AnyView network_;
  CopyMap map_;
  GeneralStorage<C> before_;
  GeneralStorage<C> after_;
};

}  // namespace

std::unique_ptr<Engine> open_user_solver(std::shared_ptr<const Solver> solver, std::string name,
                                         const AnyView& network) {
  const auto is_integral = []<class View>(const View&) {
    return std::is_integral_v<typename View::Capacity>;
  };
  if (std::visit(is_integral, network)) {
    return std::make_unique<UserEngine<std::int64_t>>(std::move(solver), std::move(name), network);
  }
  return std::make_unique<UserEngine<double>>(std::move(solver), std::move(name), network);
}

}  // namespace mrfcut::detail
