#include "reshaping.hpp"

#include "../text/expression.hpp"

namespace ibpcut {

Reshaper::Reshaper(const std::vector<std::string>& names, Reshape how)
    : how_(std::move(how)), form_(names, how_.dimension), open_(how_.values.size()) {}

u64 Reshaper::expected(u32 unknown, const Prefactor& prefactor) const {
  const auto& names = form_.keys.names();
  std::string text = std::to_string(how_.values.at(unknown));
  for (size_t n = 0; n < names.size(); ++n)
    text += '*' + names[n] + "^(" + std::to_string(prefactor.monomial.at(n)) + ')';
  if (!prefactor.factors.empty()) text += "/(" + prefactor.factors + ')';
  return value_of(text, names, how_.point, how_.prime);
}

std::optional<std::string> Reshaper::add(u32 unknown, const Printer& printer,
                                         const std::vector<Summand>& summands,
                                         const std::vector<std::vector<double>>& coefficients,
                                         const Prefactor& prefactor, const Radix& radix, size_t threads) {
  const SparseRing ring(form_.keys, radix.field(radix.size() - 1));
  Letters letters(form_.keys);
  std::vector<Addend> addends;
  for (size_t k = 0; k < summands.size(); ++k) {
    const Part* part = summands[k].part;
    if (!k || part != summands[k - 1].part) {
      Addend& addend = addends.emplace_back();
      if (part && part->direct) addend.outline = printer.outline(unknown, *part, prefactor, letters);
    }
    addends.back().fractions.push_back(
        printer.fraction(summands[k], coefficients.at(k), prefactor, ring, letters));
  }
  std::optional<Coefficient>& coefficient = open_.at(unknown);
  if (!coefficient) coefficient.emplace(std::move(letters));
  coefficient->add(form_, ring, std::move(addends), threads);
  std::optional<std::string> text = coefficient->text(form_, radix);
  if (!text || value_of(*text, form_.keys.names(), how_.point, how_.prime) != expected(unknown, prefactor))
    return std::nullopt;
  return coefficient.reset(), text;
}

}  // namespace ibpcut
