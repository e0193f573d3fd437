#include "reshaping.hpp"

#include <algorithm>

#include "../expression.hpp"
#include "../fractions/series.hpp"

namespace ibpcut {

Reshaper::Reshaper(const std::vector<std::string>& names, Reshape how)
    : how_(std::move(how)), form_(names, how_.dimension, how_.apart), orders_(how_.values.size()) {}

std::map<int, u64> Reshaper::expected(u32 unknown, const Prefactor& prefactor) const {
  const SparseRing ring(form_.keys, Field(how_.prime));
  const Field& field = ring.field;
  const auto& names = form_.keys.names();
  const size_t kept = how_.last.has_value();  // d stays a variable in a series
  auto at_point = [&](Sparse a) {
    for (Monomial& term : a) {
      for (size_t n = kept; n < names.size(); ++n)
        for (int e = ring.keys.exponent(term.key, n); e > 0; --e)
          term.value = field.mul(term.value, field.from(how_.point.at(n)));
      term.key = kept ? ring.keys.power(0, ring.keys.exponent(term.key, 0)) : 0;
    }
    ring.tidy(a);
    if (a.empty()) throw DivisionByZero();
    return a;
  };
  Letters letters(form_.keys);
  Fraction whole{letters.powers_in(prefactor.factors), {}};
  Key monomial = 0;
  for (size_t n = 0; n < names.size(); ++n) {
    whole.powers[n] = std::max(0, -prefactor.monomial.at(n));
    monomial += ring.keys.power(n, std::max(0, prefactor.monomial[n]));
  }
  for (u64 value : how_.values.at(unknown))
    whole.numerator.push_back(
        {monomial + (kept ? ring.keys.power(0, whole.numerator.size()) : 0), field.from(value)});
  whole.numerator = at_point(whole.numerator);
  std::vector<Sparse> polynomials = letters.modulo(ring);
  for (Sparse& polynomial : polynomials) polynomial = at_point(polynomial);
  std::map<int, u64> values;
  for (auto& [order, fraction] :
       kept ? series(ring, polynomials, whole, Powers(polynomials.size()), *how_.last)
            : std::map<int, Fraction>{{0, whole}}) {
    u64 below = field.one();
    for (size_t k = 0; k < polynomials.size(); ++k)
      for (int n = 0; n < fraction.powers[k]; ++n) below = field.mul(below, polynomials[k][0].value);
    values[order] = field.residue(field.mul(fraction.numerator[0].value, field.inv(below)));
  }
  return values;
}

std::optional<std::string> Reshaper::add(u32 unknown, const Printer& printer, const std::vector<Part>& given,
                                         const std::vector<std::vector<double>>& coefficients,
                                         const Prefactor& prefactor, const Radix& radix) {
  const SparseRing ring(form_.keys, radix.field(radix.size() - 1));
  Letters letters(form_.keys);
  Powers lowest = letters.powers_in(how_.last ? how_.lowest.at(unknown) : "");
  std::vector<Fraction> fractions;
  for (size_t k = 0; k < coefficients.size(); ++k)
    fractions.push_back(printer.fraction(unknown, given.empty() ? nullptr : &given.at(k), coefficients[k],
                                         prefactor, ring, letters));
  lowest.resize(letters.texts.size());
  std::map<int, std::vector<Fraction>> parts;
  if (!how_.last) parts[0] = std::move(fractions);
  else
    for (auto& [order, part] :
         series(ring, letters.modulo(ring), std::move(fractions[0]), lowest, *how_.last))
      parts[order].push_back(std::move(part));
  std::map<int, Coefficient>& orders = orders_.at(unknown);
  for (auto& [order, part] : parts) {
    if (radix.size() == 1) orders.emplace(order, letters);
    if (orders.count(order)) orders.at(order).add(form_, ring, std::move(part));
  }
  std::map<int, u64> values = expected(unknown, prefactor);
  auto has = [&](const auto& entry) { return parts.count(entry.first) && values.count(entry.first); };
  if (parts.size() != orders.size() || values.size() != orders.size() ||
      !std::all_of(orders.begin(), orders.end(), has))
    throw Unlucky("a series has other powers modulo one prime");
  std::string joined;
  for (const auto& [order, coefficient] : orders) {
    std::optional<std::string> text = coefficient.text(form_, radix);
    if (!text || value_of(*text, form_.keys.names(), how_.point, how_.prime) != values[order])
      return std::nullopt;
    joined += how_.last ? (joined.empty() ? "" : ";") + std::to_string(order) + ':' + *text : *text;
  }
  orders.clear();
  return joined.empty() ? "0" : joined;
}

}  // namespace ibpcut
