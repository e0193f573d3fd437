#include <pybind11/functional.h>

#include "../lattice/critical.hpp"
#include "../lattice/system.hpp"
#include "../lattice/syzygies.hpp"
#include "../replay/expansion.hpp"
#include "../text/expression.hpp"
#include "casters.hpp"

namespace ibpcut {
namespace {

py::tuple as_tuple(const Indices& indices, int size) {
  py::tuple tuple(size);
  for (int i = 0; i < size; ++i) tuple[i] = indices[i];
  return tuple;
}

template <class Sum, class Convert>
py::list as_list(const Sum& sum, int size, Convert convert) {
  py::list terms;
  for (const auto& [integral, coefficient] : sum)
    terms.append(py::make_tuple(as_tuple(integral, size), convert(coefficient)));
  return terms;
}

py::list as_list(const IntegralSum& sum, int size) {
  return as_list(sum, size, [](Node node) { return node; });
}

// Solves for unknowns that are vectors: sum of coefficient * unknown + given vector = 0.
// Earlier equations take precedence. None if they do not fix all unknowns.
std::optional<std::vector<Combination>> solve_vectors(Recorder& recorder,
                                                      const std::vector<Combination>& rows,
                                                      const std::vector<Combination>& given, u32 unknowns) {
  Echelon echelon(recorder.field());
  for (u32 k = 0; k < unknowns; ++k) echelon.add_column(k);
  Substitution substitution(recorder);
  std::vector<LinearEquation> equations;
  std::vector<Combination> inputs;
  for (size_t r = 0; r < rows.size(); ++r) {
    Row values;
    for (auto [unknown, coefficient] : rows[r]) {
      if (unknown >= unknowns) throw std::invalid_argument("no such unknown");
      values.push_back({unknown, recorder.value(coefficient)});
    }
    if (echelon.add_row(values) == NONE) continue;
    equations.push_back({rows[r], {{substitution.input(), ONE}}});
    inputs.push_back(given.at(r));
  }
  if (echelon.rank() < unknowns) return std::nullopt;
  return substitution.evaluate(
      inputs, substitution.solve(equations, unknowns, choose_pivots(recorder, equations, unknowns)));
}

void bind_recorder(py::module_& module) {
  py::class_<Recorder>(module, "Recorder")
      .def(py::init<u64, const std::vector<u64>&, bool>())
      .def_property_readonly("variables", &Recorder::variables)
      .def_property_readonly("prime", [](const Recorder& recorder) { return recorder.field().prime(); })
      .def("integer", &Recorder::integer)
      .def("add", &Recorder::add)
      .def("mul", &Recorder::mul)
      .def("inv", &Recorder::inv)
      .def("expansions", &expansions, WithoutGil())
      .def("parse",
           [](Recorder& recorder, const std::vector<std::string>& texts,
              const std::vector<std::string>& names, const std::vector<Node>& values) {
             Expression<Recorder> expression(recorder, names, values);
             std::vector<Node> nodes;
             for (const std::string& text : texts) nodes.push_back(expression(text));
             return nodes;
           })
      .def("values",
           [](const Recorder& recorder, const std::vector<Node>& nodes) {
             std::vector<u64> values;
             for (Node node : nodes) values.push_back(recorder.field().residue(recorder.value(node)));
             return values;
           })
      .def("solve", &solve_vectors, WithoutGil());
  py::class_<Transplant>(module, "Transplant")
      .def(py::init<const Recorder&, Recorder&, std::vector<Node>>(), py::keep_alive<1, 2>(),
           py::keep_alive<1, 3>());
}

void bind_identities(py::module_& module) {
  module.attr("SYMBOLIC_OFFSET") = SYMBOLIC_OFFSET;
  py::class_<Identities>(module, "Identities")
      .def(py::init([](Recorder& recorder, int size,
                       const std::vector<std::pair<std::vector<Combination>, Node>>& given, Node d,
                       const std::vector<Sector>& live, const Combination& powers) {
             std::vector<VectorField> fields;
             for (const auto& [action, weight] : given) fields.push_back({action, weight});
             return new Identities(recorder, size, std::move(fields), d, live, powers);
           }),
           py::keep_alive<1, 2>())
      .def("terms",
           [](const Identities& identities, u32 field, const Indices& seed) {
             return as_list(identity_terms(identities, {&identities.plain().at(field), seed}),
                            identities.size());
           })
      .def("critical_points", &critical_points, WithoutGil())
      .def("survey",
           [](const Identities& identities, Sector sector) {
             Survey found = without_gil([&] { return survey(identities, sector); });
             py::list list;
             for (const Indices& integral : found.irreducible)
               list.append(as_tuple(integral, identities.size()));
             return py::make_tuple(list, found.critical_points);
           })
      .def("consequences", [](const Identities& identities, Sector sector, int rank, bool each, u64 seed) {
        py::list list;
        for (const Consequence& found :
             without_gil([&] { return consequences(identities, sector, rank, each, seed); })) {
          py::list parts;
          for (const auto& [field, at] : found.identities)
            parts.append(py::make_tuple(field, as_tuple(at, identities.size())));
          list.append(py::make_tuple(parts, as_list(found.lower, identities.size(), [&](u64 value) {
                                       return identities.field().residue(value);
                                     })));
        }
        return list;
      });

  py::class_<Syzygies>(module, "Syzygies")
      .def(py::init<const Identities&, Sector, Sector>(), py::keep_alive<1, 2>())
      .def("next_size", &Syzygies::next_size)
      .def("raise_degree", [](Syzygies& syzygies, int size) {
        py::list list;
        auto found = without_gil([&] { return syzygies.raise_degree(); });
        std::vector<const std::vector<Multiple>*> all;
        for (const auto& multiples : found) all.push_back(&multiples);
        auto nodes = without_gil([&] {
          return SyzygyRecord(syzygies.identities(), syzygies.sector(), all)
              .record(syzygies.identities().recorder());
        });
        for (size_t k = 0; k < found.size(); ++k) {
          py::list parts;
          for (size_t i = 0; i < found[k].size(); ++i)
            parts.append(
                py::make_tuple(found[k][i].field, as_tuple(found[k][i].monomial, size), nodes[k][i]));
          list.append(parts);
        }
        return list;
      });
}

void bind_momenta(py::module_& module) {
  py::class_<Momenta>(module, "Momenta")
      .def(py::init<Recorder&, int, int, std::vector<Combination>, std::vector<Combination>>(),
           py::keep_alive<1, 2>())
      .def("shortest", &Momenta::shortest, WithoutGil())
      .def("images", [](const Momenta& momenta, const LineMap& map, const Momenta& target, py::object live,
                        const std::vector<Indices>& integrals) {
        py::list list;
        const auto change = momenta.change(map, target);
        if (!change) return list;
        Images images(momenta.recorder(), map, *change, [&](Sector sector) { return live.contains(sector); });
        for (const Indices& integral : integrals) {
          IntegralSum terms;
          for (auto [component, node] : *images.of(integral))
            terms.emplace_back(images.integral(component), node);
          list.append(as_list(terms, int(change->size())));
        }
        return list;
      });
}

void bind_system(py::module_& module) {
  py::class_<System>(module, "System")
      .def(py::init([](const Identities& identities, const std::vector<Indices>& masters,
                       const std::vector<Indices>& targets, bool syzygies, u64 seed, size_t threads,
                       const std::vector<LineMap>& maps, const Momenta* momenta) {
             if (!momenta && !maps.empty()) throw std::invalid_argument("maps need the momenta");
             System::Options options{syzygies, seed, threads, maps, momenta};
             return without_gil([&] { return new System(identities, masters, targets, options); });
           }),
           py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg("threads") = 1,
           py::arg("maps") = py::tuple(), py::arg("momenta") = nullptr, py::keep_alive<1, 2>())
      .def("reduce", &System::reduce, WithoutGil())
      .def(
          "equations",
          [](const System& system) {
            py::list list;
            for (const Seeded& identity : system.equations())
              list.append(as_list(identity_terms(system.identities(), identity), system.identities().size()));
            return list;
          })
      .def("counts", &System::counts);
}

}  // namespace

void bind_solving(py::module_& module) {
  bind_recorder(module);
  bind_identities(module);
  bind_momenta(module);
  bind_system(module);
}

}  // namespace ibpcut
