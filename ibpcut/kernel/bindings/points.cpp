#include "../replay/points.hpp"

#include "casters.hpp"

namespace ibpcut {

void bind_points(py::module_& module) {
  py::class_<Points>(module, "Points")
      .def(py::init<const Program&>(), py::keep_alive<1, 2>(), WithoutGil())
      .def_property_readonly("operations", &Points::operations)
      .def("evaluate", [](Points& points, u64 prime, std::string_view bytes, size_t count) {
        std::vector<u64> given(count * points.program().variables),
            values(count * points.program().outputs.size());
        if (bytes.size() != given.size() * sizeof(u64))
          throw std::invalid_argument("need a value for each variable");
        std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(given.data()));
        py::list outcomes;
        for (Outcome outcome :
             without_gil([&] { return points.evaluate(prime, given.data(), count, values.data()); }))
          outcomes.append(int(outcome));
        return py::make_tuple(
            py::bytes(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(u64)), outcomes);
      });
}

}  // namespace ibpcut
