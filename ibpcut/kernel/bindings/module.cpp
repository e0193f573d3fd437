#include "../lattice/seeding.hpp"
#include "../polynomial/faces.hpp"
#include "../replay/dispatch.hpp"
#include "casters.hpp"

using namespace ibpcut;

PYBIND11_MODULE(_native, module) {
  py::register_exception<Unlucky>(module, "Unlucky", PyExc_ZeroDivisionError);
  py::register_exception<TooLarge>(module, "TooLarge");
  py::register_exception<Irreducible>(module, "Irreducible");

  module.def("instruction_set", [] { return std::string(chosen_lanes().name); });
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const Lanes* lanes : available_lanes()) names.push_back(lanes->name);
    return names;
  });
  py::class_<Faces>(module, "Faces")
      .def(py::init<std::vector<Indices>, std::vector<u64>, std::vector<u64>>())
      .def("inhomogeneous", &Faces::inhomogeneous, WithoutGil())
      .def(
          "form", [](const Faces& faces, Sector sector) { return faces.canonical(sector).first; },
          WithoutGil())
      .def(
          "orders", [](const Faces& faces, Sector sector) { return faces.canonical(sector).second; },
          WithoutGil());
  bind_signals(module);
  bind_text(module);
  bind_solving(module);
  bind_interpolation(module);
  bind_points(module);
}
