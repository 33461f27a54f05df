// Methods for loops in Python. pybind11's dispatch would take several times as long as their work.
#pragma once

#include <pybind11/pybind11.h>

#include <array>
#include <string>

namespace mrfcut::python {

namespace py = pybind11;

/// Sets the Python error that pybind11 would, for the exception being handled.
inline void set_current_error() {
  try {
    py::cpp_function([thrown = std::current_exception()] { std::rethrow_exception(thrown); })();
  } catch (py::error_already_set& error) {
    error.restore();
  } catch (...) {
    PyErr_NoMemory();
  }
}

/// Puts positional and named arguments in the order of the parameters, all of which are required.
template <class Method>
auto arranged(PyObject* const* given, std::size_t positional, PyObject* keywords) {
  const auto refuse = [](const std::string& fault) { throw py::type_error(Method::name + ("() " + fault)); };
  std::array<PyObject*, Method::parameters.size()> arguments{};
  const std::size_t named = keywords == nullptr ? 0 : PyTuple_GET_SIZE(keywords);
  if (positional + named != arguments.size())
    refuse("takes " + std::to_string(arguments.size()) + " arguments, not " +
           std::to_string(positional + named));
  for (std::size_t at = 0; at < positional; ++at) arguments[at] = given[at];
  for (std::size_t at = positional; at < arguments.size(); ++at) {
    for (std::size_t keyword = 0; keyword < named; ++keyword) {
      if (PyUnicode_CompareWithASCIIString(PyTuple_GET_ITEM(keywords, keyword), Method::parameters[at]) == 0)
        arguments[at] = given[positional + keyword];
    }
    if (arguments[at] == nullptr) refuse(std::string("lacks the argument '") + Method::parameters[at] + "'");
  }
  return arguments;
}

/// A Method has a `name`, its `parameters`, a `doc`, and `call(self, arguments)`, which returns a py::object.
template <class Method>
PyMethodDef fast_method() {
  const auto call = [](PyObject* self, PyObject* const* given, Py_ssize_t count,
                       PyObject* keywords) -> PyObject* {
    try {
      if (keywords == nullptr && count == std::ssize(Method::parameters))
        return Method::call(self, given).release().ptr();
      return Method::call(self, arranged<Method>(given, count, keywords).data()).release().ptr();
    } catch (...) {
      set_current_error();
      return nullptr;
    }
  };
  return {Method::name, reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(+call)),
          METH_FASTCALL | METH_KEYWORDS, Method::doc};
}

/// Any Python or NumPy number, as int64 or double. For int64, it is truncated towards zero.
template <class T>
T scalar(PyObject* number) {
  T value = 0;
  if constexpr (std::is_floating_point_v<T>) {
    value = PyFloat_AsDouble(number);
  } else if (PyLong_Check(number) || PyNumber_Check(number) == 0) {
    value = PyLong_AsLongLong(number);
  } else {
    const auto whole = py::reinterpret_steal<py::object>(PyNumber_Long(number));
    value = whole ? PyLong_AsLongLong(whole.ptr()) : -1;
  }
  if (value == -1 && PyErr_Occurred() != nullptr) throw py::error_already_set();
  return value;
}

}  // namespace mrfcut::python
