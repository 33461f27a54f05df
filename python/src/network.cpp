// A network that is edited by whole arrays. The package has checked the capacities, and each edit checks its
// nodes or edges before it changes any.
#include <sstream>

#include "flows.hpp"
#include "module.hpp"
#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/io/files.hpp"

namespace mrfcut::python {
namespace {

class AnyNetwork {
 public:
  template <class T>
  explicit AnyNetwork(Network<T> network) : typed_(Typed(std::move(network)), "network") {}

  template <class Domain>
  static AnyNetwork make(const Domain& domain, bool integers) {
    return integers ? AnyNetwork(Network<std::int64_t>(domain)) : AnyNetwork(Network<double>(domain));
  }

  static AnyNetwork from_dimacs(std::string text, const std::string& name) {
    std::istringstream input(std::move(text));
    return std::visit([](const auto& problem) { return AnyNetwork(to_network(problem)); },
                      read_dimacs(input, name));
  }

  static AnyNetwork from_file(const std::string& path) {
    InputFile file(path);
    return from_dimacs(file.read_all(), file.name());
  }

  std::string dimacs() {
    const auto busy = typed_.occupy();
    std::ostringstream text;
    without_gil(
        [&] { std::visit([&](const auto& network) { write_dimacs(text, to_problem(network)); }, *busy); });
    return std::move(text).str();
  }

  AnyNetwork copy() {
    return visit([](const auto& network) { return AnyNetwork(network); });
  }

  bool has_integers() { return typed_.idle().index() == 0; }

  Node node_count() {
    return visit([](const auto& network) { return network.node_count(); });
  }

  EdgeId edge_count() {
    return visit([](const auto& network) { return network.edge_count(); });
  }

  py::object has(const py::buffer& numbers, bool are_edges) {
    const Input input(numbers);
    std::vector<std::uint8_t> found;
    visit([&](const auto& network) {
      for (const std::int64_t number : input.values<std::int64_t>())
        found.push_back(are_edges ? network.has_edge(number) : network.has_node(static_cast<Node>(number)));
    });
    return to_numpy(std::move(found));
  }

  /// Two capacities for each node.
  py::object terminals(const py::buffer& nodes) {
    const Input input(nodes);
    return visit([&]<class T>(const Network<T>& network) {
      std::vector<T> capacities;
      for (const std::int64_t node : input.values<std::int64_t>()) {
        const auto [source, sink] = network.terminals(static_cast<Node>(node));
        capacities.insert(capacities.end(), {source, sink});
      }
      return to_numpy(std::move(capacities));
    });
  }

  /// Two ends and two capacities for each edge.
  py::tuple edges(const py::buffer& ids) {
    const Input input(ids);
    return visit([&]<class T>(const Network<T>& network) {
      std::vector<Node> ends;
      std::vector<T> capacities;
      for (const EdgeId id : input.values<EdgeId>()) {
        const auto [from, to, forward, backward] = network.edge(id);
        ends.insert(ends.end(), {from, to});
        capacities.insert(capacities.end(), {forward, backward});
      }
      return py::make_tuple(to_numpy(std::move(ends)), to_numpy(std::move(capacities)));
    });
  }

  void set_terminals(const py::buffer& numbers, const py::buffer& sources, const py::buffer& sinks,
                     bool adds) {
    const Input input(numbers);
    const Input source(sources);
    const Input sink(sinks);
    visit([&]<class T>(Network<T>& network) {
      const std::vector<Node> nodes(input.values<std::int64_t>().begin(), input.values<std::int64_t>().end());
      std::vector<Terminals<T>> before;
      before.reserve(nodes.size());
      for (const Node node : nodes) before.push_back(network.terminals(node));
      const auto edit = adds ? &Network<T>::add_terminals
                             : static_cast<void (Network<T>::*)(Node, T, T)>(&Network<T>::set_terminals);
      try {
        for (std::size_t at = 0; at < nodes.size(); ++at)
          (network.*edit)(nodes[at], source.values<T>()[at], sink.values<T>()[at]);
      } catch (const Overflow&) {
        for (std::size_t at = 0; at < nodes.size(); ++at)
          network.set_terminals(nodes[at], before[at].source, before[at].sink);
        throw;
      }
    });
  }

  void set_edges(const py::buffer& numbers, const py::buffer& forwards, const py::buffer& backwards) {
    const Input input(numbers);
    const Input forward(forwards);
    const Input backward(backwards);
    visit([&]<class T>(Network<T>& network) {
      const std::span<const EdgeId> ids = input.values<EdgeId>();
      for (const EdgeId id : ids) {
        if (!network.has_edge(id)) network.edge(id);  // Throws.
      }
      for (std::size_t at = 0; at < ids.size(); ++at)
        network.set_edge(ids[at], forward.values<T>()[at], backward.values<T>()[at]);
    });
  }

  py::object add_edges(const py::buffer& edges, const py::buffer& forwards, const py::buffer& backwards) {
    const Input input(edges);
    const Input forward(forwards);
    const Input backward(backwards);
    const std::span<const Node> ends = input.values<Node>();
    std::vector<EdgeId> ids(ends.size() / 2);
    visit([&]<class T>(Network<T>& network) {
      for (const Node node : ends) network.terminals(node);  // Throws for a missing one.
      if (network.edge_count() == 0) network.reserve(std::ssize(ids));
      for (std::size_t at = 0; at < ids.size(); ++at) {
        ids[at] = network.add_edge(ends[2 * at], ends[2 * at + 1], forward.values<T>()[at],
                                   backward.values<T>()[at]);
      }
    });
    return to_numpy(std::move(ids));
  }

  py::object add_nodes(Node count) {
    std::vector<Node> nodes(count);
    visit([&](auto& network) {
      for (Node& node : nodes) node = network.add_node();
    });
    return to_numpy(std::move(nodes));
  }

  /// The numbers must be distinct, and in use.
  void remove(const py::buffer& numbers, bool are_edges) {
    const Input input(numbers);
    visit([&](auto& network) {
      for (const std::int64_t number : input.values<std::int64_t>()) {
        if (are_edges) {
          network.remove_edge(number);
        } else {
          network.remove_node(static_cast<Node>(number));
        }
      }
    });
  }

  void set_rotation(std::vector<std::vector<EdgeId>> around) {
    visit([&](auto& network) { network.set_rotation(std::move(around)); });
  }

  void clear_flow() {
    visit([](auto& network) { network.clear_flow(); });
  }

  py::object changed() {
    return to_numpy(visit([](const auto& network) { return network.changed(); }));
  }

  std::string fault() {
    const auto busy = typed_.occupy();
    return without_gil(
        [&] { return std::visit([](const auto& network) { return network.verify().fault; }, *busy); });
  }

  py::dict solve(const py::dict& settings, const std::stop_source& stop) {
    const auto busy = typed_.occupy();
    return std::visit(
        [&]<class T>(Network<T>& network) { return solve_network(network, settings, stop, edge_flows<T>); },
        *busy);
  }

 private:
  using Typed = std::variant<Network<std::int64_t>, Network<double>>;

  template <class Use>
  std::invoke_result_t<Use, Network<double>&> visit(const Use& use) {
    return std::visit(use, typed_.idle());
  }

  Exclusive<Typed> typed_;
};

}  // namespace

void bind_network(py::module_& module) {
  using Releases = py::call_guard<py::gil_scoped_release>;
  py::class_<AnyNetwork>(module, "Network")
      .def(py::init(&AnyNetwork::make<Node>))
      .def(py::init(&AnyNetwork::make<Grid>))
      .def_static("from_dimacs", &AnyNetwork::from_dimacs, Releases())
      .def_static("from_file", &AnyNetwork::from_file, Releases())
      .def("dimacs", &AnyNetwork::dimacs)
      .def("copy", &AnyNetwork::copy)
      .def("has_integers", &AnyNetwork::has_integers)
      .def("node_count", &AnyNetwork::node_count)
      .def("edge_count", &AnyNetwork::edge_count)
      .def("has", &AnyNetwork::has)
      .def("terminals", &AnyNetwork::terminals)
      .def("edges", &AnyNetwork::edges)
      .def("set_terminals", &AnyNetwork::set_terminals)
      .def("set_edges", &AnyNetwork::set_edges)
      .def("add_edges", &AnyNetwork::add_edges)
      .def("add_nodes", &AnyNetwork::add_nodes)
      .def("remove", &AnyNetwork::remove)
      .def("set_rotation", &AnyNetwork::set_rotation)
      .def("clear_flow", &AnyNetwork::clear_flow)
      .def("changed", &AnyNetwork::changed)
      .def("fault", &AnyNetwork::fault)
      .def("solve", &AnyNetwork::solve);
}

}  // namespace mrfcut::python
