// What `auto` runs on a network that fits in the cache: diffusion, and then `eibfs`.
#pragma once

#include "adapters.hpp"
#include "builtins.hpp"
#include "diffusion.hpp"

namespace mrfcut::detail {

inline constexpr Node nodes_beyond_the_cache = 1 << 16;

template <NetworkView View>
class DiffusedTrees final : public Engine {
 public:
  explicit DiffusedTrees(const View& view) : diffusion_(view), trees_(open_backend(*eibfs_backend(), view)) {}

  void solve(const Request& request, Monitor& monitor) override {
    diffusion_.run();
    trees_->solve({std::nullopt, request.accept_cut}, monitor);
  }

  void source_side(NodeSet& side) override { trees_->source_side(side); }
  std::string name() const override { return trees_->name(); }

 private:
  Diffusion<View> diffusion_;
  std::unique_ptr<Engine> trees_;
};

}  // namespace mrfcut::detail
