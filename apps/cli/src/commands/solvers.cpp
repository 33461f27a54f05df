#include <map>

#include "command.hpp"

namespace mrfcut::cli {
namespace {

std::string description_of(const std::string& solver) {
  const std::map<std::string, std::string> built_in = {
      {"auto", "picks one of the others by a look at the network"},
      {"tiled", "push-relabel on vector tiles; grids only"},
      {"bk", "Boykov-Kolmogorov, which keeps its search trees between runs"},
      {"dinic", "Dinic's blocking flows"},
      {"push-relabel", "push-relabel, highest label first"},
      {"push-relabel-fifo", "push-relabel, first in first out"},
      {"capacity-scaling", "augmenting paths, widest first"},
      {"vpp", "Voronoi-based preflow push"},
      {"vpp-hybrid", "Voronoi-based preflow push, with cluster borders held"},
      {"planar", "leftmost paths; planar networks with one source and one sink region only"},
      {"eibfs", "excesses incremental breadth-first search"},
      {"hpf", "Hochbaum's pseudoflow"},
  };
  const auto found = built_in.find(solver);
  return found == built_in.end() ? "added by this program" : found->second;
}

class Solvers final : public Command {
  About about() const override {
    return {"solvers", "List the max-flow back ends that --solver takes", "mrfcut solvers --json",
            Shared::output};
  }

  void declare(Arguments&) override {}

  void run(Session& session) override {
    const std::vector<std::string> names = session.settings.options.registry.names();
    session.report.set("solvers", names);
    for (const std::string& name : names) session.report.line(name, description_of(name));
  }
};

}  // namespace

std::unique_ptr<Command> solvers_command() { return std::make_unique<Solvers>(); }

}  // namespace mrfcut::cli
