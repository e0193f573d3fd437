// How the kernel's small values look from Python: integrals and terms are tuples.
#pragma once
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "../lattice/indices.hpp"
#include "../linear/substitution.hpp"

namespace pybind11::detail {

template <>
struct type_caster<ibpcut::Indices> {
  PYBIND11_TYPE_CASTER(ibpcut::Indices, const_name("tuple[int, ...]"));

  bool load(handle source, bool) {
    if (!PyTuple_Check(source.ptr()) || PyTuple_GET_SIZE(source.ptr()) > ibpcut::MAX_LINES) return false;
    value = {};
    for (int i = 0; i < PyTuple_GET_SIZE(source.ptr()); ++i) {
      long index = PyLong_AsLong(PyTuple_GET_ITEM(source.ptr(), i));
      if (index == -1 && PyErr_Occurred()) throw error_already_set();
      if (index < -ibpcut::MAX_INDEX || index > ibpcut::MAX_INDEX)
        throw ibpcut::TooLarge("an index is too large");
      value[i] = std::int8_t(index);
    }
    return true;
  }
};

template <>
struct type_caster<ibpcut::Term> {
  PYBIND11_TYPE_CASTER(ibpcut::Term, const_name("tuple[int, int]"));

  bool load(handle source, bool) {
    std::tie(value.index, value.coefficient) = source.cast<std::pair<ibpcut::u32, ibpcut::Node>>();
    return true;
  }
  static handle cast(const ibpcut::Term& term, return_value_policy, handle) {
    return make_tuple(term.index, term.coefficient).release();
  }
};

}  // namespace pybind11::detail

namespace ibpcut {

namespace py = pybind11;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

template <class Work>
auto without_gil(Work&& work) {
  py::gil_scoped_release release;
  return work();
}

void bind_signals(py::module_& module);
void bind_text(py::module_& module);
void bind_points(py::module_& module);
void bind_solving(py::module_& module);
void bind_interpolation(py::module_& module);

}  // namespace ibpcut
