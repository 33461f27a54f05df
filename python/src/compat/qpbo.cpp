// mrfcut.compat.thinqpbo: the class QPBO under the names of the package thinqpbo.
#include <QPBO.h>
#include <fmt/format.h>

#include <climits>
#include <cmath>
#include <string>
#include <tuple>
#include <utility>

#include "../module.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::python {
namespace {

namespace py = pybind11;

double real_of(py::handle value) {
  const double number = PyFloat_AsDouble(value.ptr());
  if (number == -1 && PyErr_Occurred() != nullptr) throw py::error_already_set();
  return number;
}

/// Takes any number of Python or NumPy whose value T can hold, if rounded to a float.
template <class T>
T number_of(py::handle value) {
  const double number = PyLong_CheckExact(value.ptr()) ? PyLong_AsDouble(value.ptr()) : real_of(value);
  if (number == -1 && PyErr_Occurred() != nullptr) throw py::error_already_set();
  if constexpr (std::is_integral_v<T>) {
    if (number < INT_MIN || number > INT_MAX)
      throw Overflow(fmt::format("{} does not fit in a 32-bit integer", number));
    if (std::isnan(number) || static_cast<int>(number) != number)
      throw py::type_error(fmt::format("expected a whole number, not {}", number));
  } else if (std::isinf(static_cast<T>(number)) && !std::isinf(number)) {
    throw Overflow(fmt::format("{} does not fit in a 32-bit float; use QPBODouble", number));
  }
  return static_cast<T>(number);
}

template <class>
using Object = py::handle;

/// A method that clients call for each node or edge. pybind11 takes longer to choose an overload than these
/// take to run, so calls by position go round it. It still serves keywords, and words the errors.
template <auto function>
struct QuickMethod;

template <class Self, class Result, class... Numbers, Result (*function)(Self&, Numbers...)>
struct QuickMethod<function> {
  template <class... Extras>
  static void bind(py::class_<Self>& type, const char* name, const Extras&... extras) {
    const auto convert = [](Self& self, Object<Numbers>... values) {
      return function(self, number_of<Numbers>(values)...);
    };
    general = py::cpp_function(convert, py::name(name), py::is_method(type), extras...).release().ptr();
    static const std::string doc = py::str(py::handle(general).attr("__doc__"));
    static PyMethodDef method{name, reinterpret_cast<PyCFunction>(reinterpret_cast<void*>(&call)),
                              METH_FASTCALL | METH_KEYWORDS, doc.c_str()};
    type.attr(name) = py::reinterpret_steal<py::object>(
        PyDescr_NewMethod(reinterpret_cast<PyTypeObject*>(type.ptr()), &method));
  }

 private:
  template <std::size_t... index>
  static PyObject* call_by_position(Self& self, PyObject* const* values, std::index_sequence<index...>) {
    if constexpr (std::is_void_v<Result>) {
      function(self, number_of<Numbers>(values[index])...);
      return py::none().release().ptr();
    } else {
      return PyLong_FromLong(function(self, number_of<Numbers>(values[index])...));
    }
  }

  static PyObject* call(PyObject* self, PyObject* const* values, Py_ssize_t count, PyObject* keywords) {
    if (keywords == nullptr && count == sizeof...(Numbers)) {
      try {
        return call_by_position(py::cast<Self&>(self), values, std::index_sequence_for<Numbers...>());
      } catch (const std::exception&) {
        // The call has changed nothing, and will fail again below.
      }
    }
    const auto bound =
        py::reinterpret_steal<py::object>(PyMethod_New(PyInstanceMethod_Function(general), self));
    return bound ? PyObject_Vectorcall(bound.ptr(), values, count, keywords) : nullptr;
  }

  static inline PyObject* general = nullptr;
};

template <class T>
struct QpboCalls {
  static void add_unary(QPBO<T>& self, int i, T e0, T e1) { self.AddUnaryTerm(i, e0, e1); }
  static int add_pair(QPBO<T>& self, int i, int j, T e00, T e01, T e10, T e11) {
    return self.AddPairwiseTerm(i, j, e00, e01, e10, e11);
  }
  static void modify_pair(QPBO<T>& self, int e, int i, int j, T e00, T e01, T e10, T e11) {
    self.AddPairwiseTerm(e, i, j, e00, e01, e10, e11);
  }
  static int add_node(QPBO<T>& self, int num) { return self.AddNode(num); }
  static int get_label(QPBO<T>& self, int i) { return self.GetLabel(i); }
  static void set_label(QPBO<T>& self, int i, int label) {
    if (label != 0 && label != 1)
      throw InvalidInput(fmt::format("the label of node {} must be 0 or 1, not {}", i, label));
    self.SetLabel(i, static_cast<char>(label));
  }
};

std::string file_name_of(const py::object& name) {
  auto path = py::module_::import("os").attr("fsencode")(name).cast<std::string>();
  if (path.find('\0') != std::string::npos) throw InvalidInput("a file name cannot hold a null byte");
  return path;
}

template <class T>
void bind_qpbo_class(py::module_& module, const char* name) {
  using Self = QPBO<T>;
  using Calls = QpboCalls<T>;
  using py::arg;
  py::class_<Self> type(module, name, "An energy of two labels, minimised by roof duality.");
  type.attr("__module__") = "mrfcut.compat.thinqpbo";
  QuickMethod<&Calls::add_node>::bind(type, "add_node", arg("num") = 1);
  QuickMethod<&Calls::add_unary>::bind(type, "add_unary_term", arg("i"), arg("E0"), arg("E1"));
  QuickMethod<&Calls::add_pair>::bind(type, "add_pairwise_term", arg("i"), arg("j"), arg("E00"), arg("E01"),
                                      arg("E10"), arg("E11"));
  QuickMethod<&Calls::modify_pair>::bind(type, "modify_pairwise_term", arg("e"), arg("i"), arg("j"),
                                         arg("E00"), arg("E01"), arg("E10"), arg("E11"));
  QuickMethod<&Calls::get_label>::bind(type, "get_label", arg("i"));
  QuickMethod<&Calls::set_label>::bind(type, "set_label", arg("i"), arg("label"));
  const auto create = [](py::handle nodes, py::handle edges) {
    const auto hint = [](py::handle size) {
      return static_cast<int>(std::fmin(std::fmax(real_of(size), 0), INT_MAX));
    };
    return std::make_unique<Self>(hint(nodes), hint(edges));
  };
  const auto twice_unary = [](const Self& self, py::handle i) {
    std::pair<T, T> costs;
    self.GetTwiceUnaryTerm(number_of<int>(i), costs.first, costs.second);
    return costs;
  };
  const auto twice_pair = [](const Self& self, py::handle e) {
    std::tuple<int, int, T, T, T, T> term;
    std::apply([&](auto&... parts) { self.GetTwicePairwiseTerm(number_of<int>(e), parts...); }, term);
    return term;
  };
  type.def(py::init(create), arg("node_num_max") = 0, arg("edge_num_max") = 0)
      .def(
          "save",
          [](const Self& self, const py::object& file) { return self.Save(file_name_of(file).c_str()); },
          arg("filename"))
      .def(
          "load", [](Self& self, const py::object& file) { return self.Load(file_name_of(file).c_str()); },
          arg("filename"))
      .def("get_file_error",
           [](const Self& self) {
             return py::module_::import("os").attr("fsdecode")(py::bytes(self.GetFileError()));
           })
      .def("reset", &Self::Reset)
      .def("merge_parallel_edges", &Self::MergeParallelEdges)
      .def("get_node_num", &Self::GetNodeNum)
      .def("get_twice_unary_term", twice_unary, arg("i"))
      .def("get_twice_pairwise_term", twice_pair, arg("e"))
      .def(
          "compute_twice_energy",
          [](const Self& self, int option) { return self.ComputeTwiceEnergy(option); }, arg("option") = 0)
      .def("compute_twice_lower_bound", &Self::ComputeTwiceLowerBound)
      .def("solve", &Self::Solve)
      .def("compute_weak_persistencies", &Self::ComputeWeakPersistencies)
      .def("stitch", &Self::Stitch)
      .def("improve", [](Self& self) { return self.Improve(); });
}

}  // namespace

void bind_compat_qpbo(py::module_& module) {
  py::module_ own = module.def_submodule("thinqpbo");
  bind_qpbo_class<int>(own, "QPBOInt");
  bind_qpbo_class<float>(own, "QPBOFloat");
  bind_qpbo_class<double>(own, "QPBODouble");
}

}  // namespace mrfcut::python
