// What every solve shares: its options on the way in, and its report on the way out.
#pragma once

#include <pybind11/stl.h>

#include <stop_token>

#include "arrays.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"

namespace mrfcut::python {

/// Sets `field` from a dictionary, unless the entry is None.
template <class T>
void read(const py::dict& settings, const char* key, T& field) {
  if (const py::object value = settings[key]; !value.is_none()) field = value.cast<T>();
}

/// The same for an enumeration, which comes as its number.
template <class Enum, class Field>
void read_enum(const py::dict& settings, const char* key, Field& field) {
  if (const py::object value = settings[key]; !value.is_none()) field = static_cast<Enum>(value.cast<int>());
}

/// Null for None. Only the last copy needs the GIL, and takes it.
std::shared_ptr<const py::object> shared_function(const py::object& function);

/// The options may be copied and dropped without the GIL, and their callbacks take it.
Options options_from(const py::dict& settings, const std::stop_source& stop);

template <class Work>
decltype(auto) without_gil(const Work& work) {
  const py::gil_scoped_release released;
  return work();
}

/// An object that refuses other threads, and its own callbacks, while it works without the GIL. The GIL
/// guards the flag that says so.
template <class T>
class Exclusive {
 public:
  Exclusive(T object, const char* name) : object_(std::move(object)), name_(name) {}

  T& idle() {
    if (!busy_.expired())
      throw std::runtime_error(std::string("the ") + name_ + " cannot be used while it runs");
    return object_;
  }

  /// The object is busy for as long as the result lives.
  std::shared_ptr<T> occupy() {
    std::shared_ptr<T> object(&idle(), [](T*) {});
    busy_ = object;
    return object;
  }

 private:
  T object_;
  const char* name_;
  std::weak_ptr<T> busy_;
};

/// An energy or a flow, with Python's infinity in place of the largest integer.
template <class Value>
py::object to_number(Value value) {
  if (value == -infinity<Value>) return py::cast(-infinity<double>);
  return value == infinity<Value> ? py::cast(infinity<double>) : py::cast(value);
}

template <class Value>
py::list to_list(const std::vector<TermEnergy<Value>>& terms) {
  py::list list;
  for (const auto& term : terms) list.append(py::make_tuple(term.name, to_number(term.energy)));
  return list;
}

py::dict to_dict(const Summary& summary);

/// The energy, bound and summary of any result.
template <class AnyResult>
py::dict report_of(const AnyResult& result) {
  using namespace py::literals;
  return py::dict("energy"_a = to_number(result.energy),
                  "lower_bound"_a = result.lower_bound ? to_number(*result.lower_bound) : py::none(),
                  "summary"_a = to_dict(result.summary));
}

}  // namespace mrfcut::python
