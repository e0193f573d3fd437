#include <set>

#include "../text/expression.hpp"
#include "../text/fingerprints.hpp"
#include "../text/rule_lines.hpp"
#include "../text/screening.hpp"
#include "casters.hpp"

namespace ibpcut {
namespace {

using Texts = std::vector<std::string_view>;

std::string_view text_of(const py::buffer_info& bytes) {
  if (bytes.ndim != 1 || bytes.strides[0] != 1) throw std::invalid_argument("need contiguous bytes");
  return {static_cast<const char*>(bytes.ptr), size_t(bytes.size)};
}

std::vector<u64> evaluate_all(const Texts& texts, const std::vector<std::string>& names,
                              std::vector<u64> values, u64 prime) {
  FieldArithmetic field(prime);
  for (u64& value : values) value = field.from(value);
  Expression<FieldArithmetic> expression(field, names, values);
  std::vector<u64> results;
  for (std::string_view text : texts) results.push_back(field.residue(expression(text)));
  return results;
}

std::optional<Texts> plain_names(std::string_view text, size_t most) {
  Screen screen(most);
  return screen.is_plain(text) ? std::optional(screen.names) : std::nullopt;
}

std::vector<std::optional<u32>> numbers_of(Fingerprints& seen, const Texts& texts) {
  std::vector<std::optional<u32>> numbers(texts.size());
  for (size_t k = 0; k < texts.size(); ++k)
    if (const u32 number = seen(texts[k]).number; number != NONE) numbers[k] = number;
  return numbers;
}

// The integrals, the distinct masters and the names, if all coefficients are plain and no rule repeats a
// master. Coefficients that `seen` knows are left to the call that met them first.
std::optional<std::tuple<Texts, std::set<std::string_view>, Texts>> survey_rules(std::string_view text,
                                                                                 size_t most,
                                                                                 Fingerprints& seen) {
  auto rules = rule_lines(text);
  if (!rules) return {};
  Screen screen(most);
  Texts integrals;
  std::set<std::string_view> all;
  for (auto& [integral, masters, coefficients] : *rules) {
    integrals.push_back(integral);
    all.insert(masters.begin(), masters.end());
    std::sort(masters.begin(), masters.end());
    if (std::adjacent_find(masters.begin(), masters.end()) != masters.end()) return {};
    for (std::string_view coefficient : coefficients)
      if (seen(coefficient).is_new && !screen.is_plain(coefficient)) return {};
  }
  return {{integrals, all, screen.names}};
}

std::vector<std::tuple<std::string_view, Texts, Texts>> read_rules(std::string_view text) {
  auto lines = rule_lines(text);
  if (!lines) throw std::invalid_argument("these are no lines of rules");
  std::vector<std::tuple<std::string_view, Texts, Texts>> rules;
  for (RuleLine& line : *lines)
    rules.emplace_back(line.integral, std::move(line.masters), std::move(line.coefficients));
  return rules;
}

}  // namespace

void bind_text(py::module_& module) {
  module.def("evaluate_all", &evaluate_all, WithoutGil());
  module.def("plain_names", &plain_names);
  py::class_<Fingerprints>(module, "Fingerprints")
      .def(py::init<size_t, size_t>())
      .def("numbers", &numbers_of, WithoutGil());
  module.def("survey_rules", [](const py::buffer& block, size_t most, Fingerprints& seen) {
    const py::buffer_info bytes = block.request();
    return py::cast(without_gil([&] { return survey_rules(text_of(bytes), most, seen); }));
  });
  module.def("read_rules", [](const py::buffer& block) {
    const py::buffer_info bytes = block.request();
    return py::cast(without_gil([&] { return read_rules(text_of(bytes)); }));
  });
}

}  // namespace ibpcut
