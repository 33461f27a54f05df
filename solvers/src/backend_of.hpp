// Makes a back end from an algorithm that is written once, over the network concept.
//
// An algorithm is a class template over the view, with
//   explicit Algorithm(View network);                  allocates, but reads no excess or residual yet
//   void solve(const Request& request, Monitor& monitor);
// and, where it can do better than a search of the network,
//   void source_side(NodeSet& side);
//   bool update_source_side(NodeSet& side, std::vector<Node>& flipped);      false if it cannot, this time
// One that can go on after Engine::follow_rewiring() has a static member `follows_rewiring`.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail {

template <class... Views>
struct ViewList {};

/// The least that a back end offers. Narrower networks reach it as copies.
using WideViews =
    ViewList<GeneralView<std::int64_t>, GeneralView<double>, GridView<std::int64_t>, GridView<double>>;

/// For the back ends that win on large general networks, where narrow arcs save time and memory.
using FastViews = ViewList<GeneralView<std::int32_t>, GeneralView<std::int64_t>, GeneralView<double>,
                           GridView<std::int64_t>, GridView<double>>;

using AllViews = ViewList<GeneralView<std::int32_t>, GeneralView<std::int64_t>, GeneralView<double>,
                          GridView<std::int16_t>, GridView<std::int32_t>, GridView<std::int64_t>,
                          GridView<float>, GridView<double>>;

template <class Algorithm>
class EngineOf final : public Engine {
 public:
  template <class View>
  EngineOf(std::string name, const View& network)
      : name_(std::move(name)), network_(network), algorithm_(network) {}

  void solve(const Request& request, Monitor& monitor) override {
    algorithm_.solve(request, monitor);
    was_stopped_ = monitor.stopped();
  }

  void source_side(NodeSet& side) override {
    if constexpr (requires { algorithm_.source_side(side); }) {
      algorithm_.source_side(side);
    } else {
      smallest_source_side(network_, side, was_stopped_ ? seconds_for_a_flood : infinity<double>);
    }
  }

  void update_source_side(NodeSet& side, std::vector<Node>& flipped) override {
    if constexpr (requires { algorithm_.update_source_side(side, flipped); }) {
      if (algorithm_.update_source_side(side, flipped)) return;
    }
    Engine::update_source_side(side, flipped);
  }

  bool follow_rewiring() override {
    return requires { Algorithm::follows_rewiring; };
  }

  bool gave_up() const override {
    if constexpr (requires { algorithm_.gave_up(); }) return algorithm_.gave_up();
    return false;
  }

  std::string name() const override { return name_; }

 private:
  std::string name_;
  AnyView network_;
  Algorithm algorithm_;
  bool was_stopped_ = false;
};

template <template <class> class Algorithm, class... Views>
class BackendOf : public Backend {
 public:
  explicit BackendOf(std::string name) : name_(std::move(name)) {}

  std::unique_ptr<Engine> open(const AnyView& network) const override {
    std::unique_ptr<Engine> engine;
    (open_as<Views>(network, engine), ...);
    return engine;
  }

 private:
  template <class View>
  void open_as(const AnyView& network, std::unique_ptr<Engine>& engine) const {
    if (const auto* view = std::get_if<View>(&network)) {
      engine = std::make_unique<EngineOf<Algorithm<View>>>(name_, *view);
    }
  }

  std::string name_;
};

/// For example, `make_backend<Dinic>("dinic", WideViews{})`.
template <template <class> class Algorithm, class... Views>
std::shared_ptr<const Backend> make_backend(std::string name, ViewList<Views...>) {
  return std::make_shared<BackendOf<Algorithm, Views...>>(std::move(name));
}

}  // namespace mrfcut::detail
