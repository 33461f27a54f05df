#include "mrfcut/solvers/registry.hpp"

#include <fmt/format.h>

#include "builtins.hpp"
#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {

Registry::Registry()
    : entries_{
          {"auto", detail::auto_backend()},
          {"tiled", detail::tiled_backend()},
          {"bk", detail::bk_backend()},
          {"dinic", detail::dinic_backend()},
          {"push-relabel", detail::push_relabel_backend()},
          {"push-relabel-fifo", detail::fifo_push_relabel_backend()},
          {"capacity-scaling", detail::capacity_scaling_backend()},
          {"vpp", detail::vpp_backend()},
          {"vpp-hybrid", detail::hybrid_vpp_backend()},
          {"eibfs", detail::eibfs_backend()},
          {"hpf", detail::hpf_backend()},
          {"planar", detail::planar_backend()},
      } {}

Registry& Registry::add(std::string name, std::shared_ptr<const Solver> solver) {
  if (name.empty() || name == "all") throw InvalidInput(fmt::format("a solver cannot be named '{}'", name));
  if (!solver) throw InvalidInput(fmt::format("the solver '{}' is a null pointer", name));
  for (const auto& entry : entries_) {
    if (entry.first == name) throw InvalidInput(fmt::format("there is already a solver named '{}'", name));
  }
  entries_.emplace_back(std::move(name), std::move(solver));
  return *this;
}

std::shared_ptr<const Solver> Registry::find(const std::string& name) const {
  for (const auto& entry : entries_) {
    if (entry.first == name) return entry.second;
  }
  throw InvalidInput(detail::unknown_name("solver", name, names()));
}

std::vector<std::string> Registry::names() const {
  std::vector<std::string> names;
  names.reserve(entries_.size());
  for (const auto& entry : entries_) names.push_back(entry.first);
  return names;
}

}  // namespace mrfcut
