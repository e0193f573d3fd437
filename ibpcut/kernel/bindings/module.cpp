#include "../expression.hpp"
#include "../lattice/seeding.hpp"
#include "../polynomial/faces.hpp"
#include "../replay/dispatch.hpp"
#include "../screening.hpp"
#include "casters.hpp"

using namespace ibpcut;

namespace {

std::vector<u64> evaluate_all(const std::vector<std::string_view>& texts,
                              const std::vector<std::string>& names, std::vector<u64> values, u64 prime) {
  FieldArithmetic field(prime);
  for (u64& value : values) value = field.from(value);
  Expression<FieldArithmetic> expression(field, names, values);
  std::vector<u64> results;
  for (std::string_view text : texts) results.push_back(field.residue(expression(text)));
  return results;
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  py::register_exception<Unlucky>(module, "Unlucky", PyExc_ZeroDivisionError);
  py::register_exception<TooLarge>(module, "TooLarge");
  py::register_exception<Irreducible>(module, "Irreducible");

  module.def("evaluate_all", &evaluate_all, WithoutGil());
  module.def("plain_names", [](const std::vector<std::string_view>& texts, size_t most) {
    auto all = [&]() -> std::optional<std::vector<std::string_view>> {
      std::vector<std::string_view> names;
      for (std::string_view text : texts)
        if (!is_plain(text, names, most)) return std::nullopt;
      return names;
    };
    return texts.size() > 1 ? without_gil(all) : all();
  });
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
  bind_solving(module);
  bind_interpolation(module);
  bind_points(module);
}
