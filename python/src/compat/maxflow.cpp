// The base class of mrfcut.compat.maxflow's graphs. It has the calls for single nodes and edges; the package
// lays out the arrays for the others.
#include <variant>

#include "../module.hpp"
#include "../runs.hpp"
#include "fast_calls.hpp"
#include "mrfcut/compat/bridge/array_graph.hpp"
#include "mrfcut/compat/bridge/table_shape.hpp"

namespace mrfcut::python {
namespace {

using compat::bridge::ArrayGraph;
using compat::bridge::Column;
using compat::bridge::GridEdges;
using compat::bridge::NodeIds;

struct Graph {
  PyObject_HEAD
      // Python clears the memory, and constructs nothing.
      ArrayGraph<std::int64_t>* of_integers;
  ArrayGraph<double>* of_floats;
  bool is_solving;  // The GIL guards this.

  /// Converting an argument may run Python code and so let other threads in. Call this after all that.
  void require_idle() const {
    if (is_solving) throw std::runtime_error("the graph cannot be used while its maxflow() runs");
  }

  template <class T>
  ArrayGraph<T>& idle() const {
    require_idle();
    ArrayGraph<T>* const graph = std::get<ArrayGraph<T>*>(std::tuple(of_integers, of_floats));
    if (graph == nullptr) throw py::type_error("the graph has another type of capacity");
    return *graph;
  }

  /// Calls `work` with a zero of the capacities' type.
  template <class Work>
  auto with_type(const Work& work) const {
    return of_floats != nullptr ? work(0.0) : work(std::int64_t{0});
  }

  template <class Work>
  auto with_idle(const Work& work) const {
    return of_floats != nullptr ? work(idle<double>()) : work(idle<std::int64_t>());
  }

  template <class T>
  void hold(ArrayGraph<T>* graph) {
    drop();
    std::get<ArrayGraph<T>*&>(std::tie(of_integers, of_floats)) = graph;
  }

  void drop() {
    delete std::exchange(of_integers, nullptr);
    delete std::exchange(of_floats, nullptr);
  }
};

Graph& graph_at(PyObject* self) { return *reinterpret_cast<Graph*>(self); }
std::int64_t node_of(PyObject* number) { return scalar<std::int64_t>(number); }

void destroy(PyObject* self) {
  PyTypeObject* const type = Py_TYPE(self);
  graph_at(self).drop();
  type->tp_free(self);
  Py_DECREF(type);
}

struct AddEdge {
  static constexpr const char* name = "add_edge";
  static constexpr std::array parameters{"i", "j", "capacity", "rcapacity"};
  static constexpr const char* doc =
      "add_edge($self, i, j, capacity, rcapacity)\n--\n\n"
      "A cut pays `capacity` if i is on the source's side and j on the sink's, and `rcapacity` if the "
      "reverse.";

  static py::object call(PyObject* self, PyObject* const* given) {
    graph_at(self).with_type([&]<class T>(T) {
      const std::int64_t from = node_of(given[0]);
      const std::int64_t to = node_of(given[1]);
      const T forward = scalar<T>(given[2]);
      const T backward = scalar<T>(given[3]);
      graph_at(self).idle<T>().add_edge(from, to, forward, backward);
    });
    return py::none();
  }
};

struct AddTedge {
  static constexpr const char* name = "add_tedge";
  static constexpr std::array parameters{"i", "cap_source", "cap_sink"};
  static constexpr const char* doc =
      "add_tedge($self, i, cap_source, cap_sink)\n--\n\n"
      "A cut pays `cap_source` if i is on the sink's side, and else `cap_sink`. Either may be negative.";

  static py::object call(PyObject* self, PyObject* const* given) {
    graph_at(self).with_type([&]<class T>(T) {
      const std::int64_t node = node_of(given[0]);
      const T source = scalar<T>(given[1]);
      const T sink = scalar<T>(given[2]);
      graph_at(self).idle<T>().add_terminals(node, source, sink);
    });
    return py::none();
  }
};

struct GetSegment {
  static constexpr const char* name = "get_segment";
  static constexpr std::array parameters{"i"};
  static constexpr const char* doc =
      "get_segment($self, i)\n--\n\n1 if the node is on the sink's side in every minimum cut, and else 0.";

  static py::object call(PyObject* self, PyObject* const* given) {
    const std::int64_t node = node_of(given[0]);
    return py::int_(graph_at(self).with_idle([&](auto& graph) { return graph.is_sink(node) ? 1 : 0; }));
  }
};

struct MarkNode {
  static constexpr const char* name = "mark_node";
  static constexpr std::array parameters{"i"};
  static constexpr const char* doc =
      "mark_node($self, i)\n--\n\nOnly checks the id, since edits are tracked.";

  static py::object call(PyObject* self, PyObject* const* given) {
    const std::int64_t node = node_of(given[0]);
    graph_at(self).with_idle([&](auto& graph) { graph.check_node(node); });
    return py::none();
  }
};

py::object make_graph_type() {
  static std::array<PyMethodDef, 5> methods{fast_method<AddEdge>(), fast_method<AddTedge>(),
                                            fast_method<GetSegment>(), fast_method<MarkNode>(),
                                            PyMethodDef{}};
  std::array<PyType_Slot, 4> slots{{{Py_tp_new, reinterpret_cast<void*>(PyType_GenericNew)},
                                    {Py_tp_dealloc, reinterpret_cast<void*>(destroy)},
                                    {Py_tp_methods, methods.data()},
                                    {}}};
  PyType_Spec spec{"mrfcut._core.compat_maxflow.Graph", sizeof(Graph), 0,
                   Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots.data()};
  auto type = py::reinterpret_steal<py::object>(PyType_FromSpec(&spec));
  if (!type) throw py::error_already_set();
  return type;
}

NodeIds ids_of(const Input& array) {
  const auto ids = array.values<std::int64_t>();
  return {ids.data(), ids.size()};
}

/// Of an aligned array with one axis and any stride.
Column column_of(const py::buffer_info& array, NodeIds nodes) {
  const char letter = array.format.back();
  if (array.ndim != 1 || array.size != static_cast<py::ssize_t>(nodes.size) ||
      std::string_view("Bilqfd").find(letter) == std::string_view::npos)
    throw py::type_error("expected a flat array with a number for each node");
  const Column::Type type = letter == 'd'         ? Column::Type::float64
                            : letter == 'f'       ? Column::Type::float32
                            : letter == 'B'       ? Column::Type::uint8
                            : array.itemsize == 4 ? Column::Type::int32
                                                  : Column::Type::int64;
  return {array.ptr, array.strides[0] / array.itemsize, type};
}

/// Adds methods through pybind11 to a type that it did not make.
class Methods {
 public:
  explicit Methods(py::handle type) : type_(type) {}

  Graph& operator()(py::handle object) const {
    if (PyObject_TypeCheck(object.ptr(), reinterpret_cast<PyTypeObject*>(type_.ptr())) == 0)
      throw py::type_error("expected a graph");
    return graph_at(object.ptr());
  }

  template <class Function>
  void def(const char* name, Function function) const {
    py::setattr(type_, name, py::cpp_function(std::move(function), py::name(name), py::is_method(type_)));
  }

 private:
  py::handle type_;
};

void bind_life(const Methods graph_of) {
  graph_of.def("_open", [=](py::handle self, bool of_floats, int nodes, int edges) {
    graph_of(self).require_idle();
    if (of_floats) return graph_of(self).hold(new ArrayGraph<double>(nodes, edges));
    graph_of(self).hold(new ArrayGraph<std::int64_t>(nodes, edges));
  });
  graph_of.def("_assign", [=](py::handle self, py::handle other) {
    graph_of(self).with_idle(
        [&]<class T>(ArrayGraph<T>&) { graph_of(self).hold(new ArrayGraph<T>(graph_of(other).idle<T>())); });
  });
  graph_of.def("_reset",
               [=](py::handle self) { graph_of(self).with_idle([](auto& graph) { graph.reset(); }); });
  graph_of.def("_counts", [=](py::handle self) {
    return graph_of(self).with_idle(
        [](auto& graph) { return std::pair(graph.node_count(), graph.arc_count()); });
  });
  graph_of.def("_is_grid", [=](py::handle self) {
    return graph_of(self).with_idle([](auto& graph) { return graph.is_grid(); });
  });
}

void bind_adding(const Methods graph_of) {
  graph_of.def("_add_nodes", [=](py::handle self, std::int64_t count) {
    return graph_of(self).with_idle([&](auto& graph) { return graph.add_nodes(count); });
  });
  graph_of.def("_add_edges", [=](py::handle self, const py::buffer& from, const py::buffer& to,
                                 const py::buffer& forward, const py::buffer& backward) {
    const Input tails(from);
    const Input heads(to);
    const py::buffer_info along = forward.request();
    const py::buffer_info against = backward.request();
    if (ids_of(tails).size != ids_of(heads).size) throw py::type_error("expected as many heads as tails");
    graph_of(self).with_idle([&](auto& graph) {
      graph.add_edges(ids_of(tails), ids_of(heads), column_of(along, ids_of(tails)),
                      column_of(against, ids_of(tails)));
    });
  });
  graph_of.def("_add_tedges", [=](py::handle self, const py::buffer& ids, const py::buffer& source,
                                  const py::buffer& sink) {
    const Input nodes(ids);
    const py::buffer_info from = source.request();
    const py::buffer_info to = sink.request();
    graph_of(self).with_idle([&](auto& graph) {
      graph.add_terminals(ids_of(nodes), column_of(from, ids_of(nodes)), column_of(to, ids_of(nodes)));
    });
  });
  graph_of.def("_add_grid_edges", [=](py::handle self, const py::buffer& ids, const std::vector<int>& shape,
                                      const py::buffer& weights,
                                      const std::vector<std::pair<std::vector<int>, py::object>>& structure,
                                      bool is_symmetric, const std::vector<bool>& is_periodic) {
    const Input nodes(ids);
    const py::buffer_info held = weights.request();
    graph_of(self).with_type([&]<class T>(T) {
      std::vector<GridEdges<T>> edges;
      edges.reserve(structure.size());
      for (const auto& entry : structure) {
        edges.push_back({shape, entry.first, is_periodic, column_of(held, ids_of(nodes)),
                         scalar<T>(entry.second.ptr()), is_symmetric});
      }
      graph_of(self).idle<T>().add_grid_edges(ids_of(nodes), edges);
    });
  });
}

void bind_results(const Methods graph_of) {
  graph_of.def("_solve", [=](py::handle self, bool reuse_trees) {
    return graph_of(self).with_idle([&](auto& graph) {
      const auto end_solve = [](Graph* held) { held->is_solving = false; };
      const std::unique_ptr<Graph, decltype(end_solve)> solving(&graph_of(self), end_solve);
      solving->is_solving = true;
      return py::cast(without_gil([&] { return graph.solve(reuse_trees); }));
    });
  });
  graph_of.def("_check_nodes", [=](py::handle self, const py::buffer& ids) {
    const Input nodes(ids);
    graph_of(self).with_idle([&](auto& graph) { graph.check_nodes(ids_of(nodes)); });
  });
  graph_of.def("_find_sides", [=](py::handle self, const py::buffer& ids, const py::buffer& out) {
    const Input nodes(ids);
    const py::buffer_info sides = out.request(true);
    graph_of(self).with_idle(
        [&](auto& graph) { graph.find_sides(ids_of(nodes), static_cast<std::uint8_t*>(sides.ptr)); });
  });
  graph_of.def("_residuals", [=](py::handle self) {
    return graph_of(self).with_idle([](auto& graph) -> py::tuple {
      const auto all = graph.residuals();
      return py::make_tuple(all.ends, all.arcs, all.terminals);
    });
  });
}

/// For a square table: whether it is quadratic and not linear, its step and its cap; or None.
template <class T>
py::object named_prior(const Input& table, int labels) {
  const auto costs = table.values<T>();
  if (std::ssize(costs) != std::int64_t{labels} * labels) throw py::type_error("expected a square table");
  const auto prior = compat::bridge::TableShape<T>::of(costs.data(), labels);
  if (!prior.is_named()) return py::none();
  return py::make_tuple(prior.shape == compat::bridge::Shape::quadratic, prior.step, prior.cap());
}

}  // namespace

void bind_compat_maxflow(py::module_& module) {
  const py::object type = make_graph_type();
  py::module_ maxflow = module.def_submodule("compat_maxflow");
  maxflow.attr("Graph") = type;
  maxflow.def("named_prior", [](const py::buffer& table, int labels, bool of_floats) {
    return of_floats ? named_prior<double>(Input(table), labels)
                     : named_prior<std::int64_t>(Input(table), labels);
  });
  bind_life(Methods(type));
  bind_adding(Methods(type));
  bind_results(Methods(type));
}

}  // namespace mrfcut::python
