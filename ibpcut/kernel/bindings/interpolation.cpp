#include "../ansatz/denominators.hpp"
#include "../ansatz/piece_search.hpp"
#include "../ansatz/slices.hpp"
#include "../ansatz/term_search.hpp"
#include "../fractions/epsilon.hpp"
#include "../fractions/rewriting.hpp"
#include "../interpolation/batch.hpp"
#include "casters.hpp"

namespace ibpcut {
namespace {

using Numbers = const std::vector<u64>&;
using Outputs = const std::vector<u32>&;

void bind_program(py::module_& module) {
  py::class_<Program>(module, "Program")
      .def(py::init([](Recorder& recorder, Outputs outputs, bool inner, bool consume) {
             return without_gil([&] { return Program::compile(recorder, outputs, inner, consume); });
           }),
           py::arg(), py::arg(), py::arg(), py::arg("consume") = false)
      .def("values", &values_at, WithoutGil())
      .def(
          "fractions",
          [](const Program& program, Outputs outputs, u64 prime, Numbers origin, Numbers direction) {
            return fractions_on(program, outputs, {prime, origin, direction});
          },
          WithoutGil())
      .def(
          "degrees",
          [](const Program& program, Outputs outputs, u64 prime, Numbers origin, Numbers direction,
             const std::vector<int>& bounds, size_t threads) {
            return degrees_on(program, outputs, {prime, origin, direction, threads}, bounds);
          },
          WithoutGil())
      .def(
          "operations",
          [](const Program& program) {
            const auto whole = program.whole_schedule();
            return std::make_tuple(whole->operations[CONSTANT], whole->operations[OUTER],
                                   whole->operations[INNER]);
          },
          WithoutGil())
      .def(py::pickle(
          [](const Program& program) {
            std::vector<u32> words = program.to_words();
            return py::bytes(reinterpret_cast<const char*>(words.data()), words.size() * sizeof(u32));
          },
          [](const py::bytes& state) {
            std::string_view bytes = state;
            std::vector<u32> words(bytes.size() / sizeof(u32));
            std::memcpy(words.data(), bytes.data(), words.size() * sizeof(u32));
            return Program::from_words(words);
          }));

  py::class_<RationalSlices>(module, "RationalSlices")
      .def(py::init([](const Program& program, Outputs outputs, u64 prime, Numbers origin, Numbers direction,
                       size_t threads) {
        return without_gil(
            [&] { return new RationalSlices(program, outputs, {prime, origin, direction, threads}); });
      }))
      .def("divide_by", &RationalSlices::divide_by, WithoutGil())
      .def("leftovers", &RationalSlices::leftovers, WithoutGil())
      .def("denominator", &RationalSlices::denominator)
      .def("powers", &RationalSlices::powers)
      .def("numerator_degrees", &RationalSlices::numerator_degrees)
      .def_property_readonly("probes", &RationalSlices::probes);
}

using GivenWholes = const std::vector<std::tuple<u32, u32, Bounds, FactorPowers>>&;

std::vector<Whole> wholes_of(GivenWholes given) {
  std::vector<Whole> wholes;
  for (const auto& [output, rows, bounds, powers] : given) wholes.push_back({output, rows, bounds, powers});
  return wholes;
}

std::vector<Role> roles_of(const std::vector<int>& kinds) {
  std::vector<Role> roles;
  for (int kind : kinds) roles.push_back(Role(kind));
  return roles;
}

using GivenAxis = const std::tuple<u32, std::vector<int>, std::vector<Bounds>, std::vector<bool>>&;

// Each split's bytes, its samples, the points among them, and the residues that its parts are worked out on.
py::list accounts_of(const std::vector<Split>& splits, const std::vector<Whole>& wholes, Sizes sizes) {
  std::vector<std::tuple<std::string, u64, u64, u64>> accounts;
  {
    py::gil_scoped_release released;
    for (size_t k = 0; k < splits.size(); ++k) {
      const std::vector<Region> regions = splits[k].row_regions(wholes[k].rows);
      u64 samples = 0, residues = 0;
      for (const Region& region : regions) samples += sizes(region);
      for (const Part& part : splits[k].parts) {
        if (!part.direct) residues += sizes(part.bounds);
        for (const Piece& piece : part.pieces) residues += sizes(piece.bounds);
      }
      accounts.emplace_back(splits[k].to_bytes(), samples, sizes(regions.at(0)), residues);
    }
  }
  py::list list;
  for (const auto& [bytes, samples, points, residues] : accounts)
    list.append(py::make_tuple(py::bytes(bytes), samples, points, residues));
  return list;
}

void bind_sampling(py::module_& module) {
  module.def("count_points", &count_points);
  module.def("split_at_poles",
             [](const Program& program, const std::vector<int>& kinds, const Groups& groups,
                GivenWholes given, const std::vector<Zeros>& zeros, u64 prime, u64 seed, size_t threads) {
               const std::vector<Whole> wholes = wholes_of(given);
               const auto splits = without_gil([&] {
                 return split_at_poles(program, roles_of(kinds), groups, wholes, zeros, prime, seed, threads);
               });
               return accounts_of(splits, wholes, Sizes(program.variables - 1, groups));
             });
  module.def("find_pieces", [](const Program& program, GivenAxis given_axis, const Groups& groups,
                               GivenWholes given, const std::vector<std::string>& accounts, u64 prime,
                               u64 seed, size_t threads) {
    const auto& [variable, kinds, degrees, direct] = given_axis;
    const Axis axis{variable, roles_of(kinds), degrees, direct};
    const std::vector<Whole> wholes = wholes_of(given);
    std::vector<Split> splits;
    for (const std::string& account : accounts) splits.push_back(Split::from_bytes(account));
    const u64 probes =
        without_gil([&] { return find_pieces(program, axis, groups, wholes, splits, prime, seed, threads); });
    return py::make_tuple(accounts_of(splits, wholes, Sizes(program.variables - 1, groups)), probes);
  });
  module.def("find_terms", [](const Program& program, const std::vector<int>& kinds,
                              const std::vector<FactorTerms>& factors, const Groups& groups,
                              GivenWholes given, u64 prime, u64 seed, size_t threads) {
    std::vector<std::pair<std::string, size_t>> found;
    const u64 probes = without_gil([&] {
      auto [all, probes] =
          find_terms(program, roles_of(kinds), factors, groups, wholes_of(given), prime, seed, threads);
      for (const Terms& terms : all) found.emplace_back(terms.to_bytes(), terms.list.size());
      return probes;
    });
    py::list list;
    for (const auto& [bytes, count] : found) list.append(py::make_tuple(py::bytes(bytes), count));
    return py::make_tuple(list, probes);
  });
  py::class_<Grid>(module, "Grid")
      .def(py::init([](u32 variables, bool inner, const Groups& groups,
                       const std::vector<std::tuple<u32, u32, Bounds, std::string, std::string>>& given) {
        return without_gil([&] {
          std::vector<Unknown> unknowns;
          for (const auto& [output, rows, bounds, split, terms] : given)
            unknowns.push_back({output, rows, bounds, Split::from_bytes(split), Terms::from_bytes(terms)});
          return new Grid(variables, inner, groups, std::move(unknowns));
        });
      }));

  py::class_<Sampler, std::shared_ptr<Sampler>>(module, "Sampler")
      .def(py::init([](const Program& program, const Grid& grid, Outputs open, u64 prime, u64 seed) {
             return without_gil([&] { return new Sampler(program, grid, open, prime, seed); });
           }),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_property_readonly("blocks", &Sampler::blocks)
      .def_property_readonly("probes", &Sampler::probes)
      .def_property_readonly("operations",
                             [](const Sampler& sampler) { return sampler.schedule().total_operations; })
      .def("costs", &Sampler::costs)
      .def("count", &Sampler::count, WithoutGil())
      .def("sample", [](const Sampler& sampler, u32 first, u32 last) {
        size_t count = without_gil([&] { return sampler.count(first, last); });
        auto samples =
            py::reinterpret_steal<py::bytes>(PyBytes_FromStringAndSize(nullptr, count * sizeof(double)));
        if (!samples) throw py::error_already_set();
        double* out = reinterpret_cast<double*>(PyBytes_AS_STRING(samples.ptr()));
        without_gil([&] { sampler.sample(first, last, out); });
        return samples;
      });
}

void bind_rewriting(py::module_& module) {
  using Names = const std::vector<std::string>&;
  module.def(
      "in_epsilon",
      [](const std::vector<std::string_view>& texts, Names names, u64 prime, Numbers point) {
        InEpsilon rewrite(names, prime, point);
        std::vector<std::optional<std::string>> results;
        for (std::string_view text : texts) results.push_back(rewrite(text));
        return std::make_pair(std::move(results), rewrite.letters());
      },
      WithoutGil());
  py::class_<Rewriting>(module, "Rewriting")
      .def(py::init(
          [](Names source, Names names, const std::string& image, u64 divisor, bool dimension, bool keep) {
            if (source.size() != names.size()) throw std::invalid_argument("need as many names as before");
            return new Rewriting({{names, dimension}, Keys(source), image, divisor, keep});
          }))
      .def("text", [](Rewriting& rewriting, std::string_view given, const py::function& factorise,
                      Numbers primes, u64 prime, Numbers point, u64 value) {
        auto in_python = [&](std::string_view text) {
          py::gil_scoped_acquire held;
          auto [above, below, letters] =
              factorise(text).cast<std::tuple<std::string, std::string, std::string>>();
          return Factorised{std::move(above), std::move(below), std::move(letters)};
        };
        return without_gil([&] { return rewriting.text(given, in_python, primes, prime, point, value); });
      });
}

void bind_batch(py::module_& module) {
  using Given = std::tuple<u64, std::vector<u64>, std::vector<u64>>;
  static const auto witness = [](const Given& given) {
    return Witness{std::get<0>(given), std::get<1>(given), std::get<2>(given)};
  };
  using Text = std::tuple<std::vector<int>, std::string, u32>;
  static const auto prefactor = [](const Text& text) {
    return Prefactor{std::get<0>(text), std::get<1>(text), std::get<2>(text)};
  };
  module.def("times_products", &times_products, WithoutGil());
  module.def(
      "prefactors_of",
      [](const std::vector<FactorPowers>& products, const std::map<u32, Shown>& factors, size_t names) {
        std::vector<Text> texts;
        for (Prefactor& each : prefactors_of(products, factors, names))
          texts.emplace_back(std::move(each.monomial), std::move(each.factors), each.factor_count);
        return texts;
      },
      WithoutGil());
  py::class_<Reshape>(module, "Reshape").def(py::init<bool, u64, std::vector<u64>, std::vector<u64>>());
  py::class_<Batch>(module, "Batch")
      .def(py::init([](const Grid& grid, const std::vector<std::string>& names,
                       const std::vector<std::vector<int>>& exponents, const std::map<u32, Text>& factors,
                       const std::vector<Text>& given, const Given& check, std::optional<Reshape> reshape,
                       int spare_bits) {
             Display display{names, exponents, {}};
             for (const auto& [output, text] : factors) display.inverses.emplace(output, prefactor(text));
             std::vector<Prefactor> prefactors;
             for (const Text& text : given) prefactors.push_back(prefactor(text));
             return without_gil([&] {
               return new Batch(grid, std::move(display), std::move(prefactors), witness(check), reshape,
                                spare_bits);
             });
           }),
           py::keep_alive<1, 2>())
      .def(
          "begin",
          [](Batch& batch, std::shared_ptr<Sampler> sampler, const std::optional<Given>& check) {
            batch.begin(std::move(sampler), check ? std::optional(witness(*check)) : std::nullopt);
          },
          WithoutGil())
      .def(
          "absorb",
          [](Batch& batch, u32 first, u32 last, std::string_view samples) {
            batch.absorb(first, last, samples.data(), samples.size());
          },
          WithoutGil())
      .def("narrowed_terms", [](const Batch& batch, u32 u) { return py::bytes(batch.narrowed_terms(u)); })
      .def("abandon", &Batch::abandon)
      .def("finish", [](Batch& batch, Outputs unknowns, size_t threads) {
        auto texts = without_gil([&] { return batch.finish(unknowns, threads); });
        py::list list;
        for (auto& [unknown, text] : texts)
          list.append(py::make_tuple(unknown, py::bytes(std::exchange(text, {}))));
        return list;
      });
}

}  // namespace

void bind_interpolation(py::module_& module) {
  bind_program(module);
  bind_sampling(module);
  bind_batch(module);
  bind_rewriting(module);
}

}  // namespace ibpcut
