#include "printing.hpp"

#include <algorithm>
#include <climits>
#include <numeric>

#include "numerators.hpp"
#include "products.hpp"

namespace ibpcut {

Printer::Printer(const Grid& grid, Display display)
    : grid_(grid), display_(std::move(display)), places_(grid.points.size()) {
  size_t names = display_.names.size();
  exponents_.assign(grid.points.size() * names, 0);
  for (size_t point = 0; point < grid.points.size(); ++point)
    for (u32 v = 0; v < grid.variables; ++v)
      for (size_t n = 0; n < names; ++n)
        exponents_[point * names + n] += grid.points[point].e[v] * display_.exponents.at(v).at(n);
  std::vector<u32> order(grid.points.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](size_t a, size_t b) {
    const int *x = exponents_.data() + a * names, *y = exponents_.data() + b * names;
    return std::lexicographical_compare(y, y + names, x, x + names);
  });
  for (u32 place = 0; place < order.size(); ++place) places_[order[place]] = place;
  for (size_t n = 0; n < names; ++n) {
    int low = 0, high = grid.inner && !n ? grid.extents[grid.variables] : 0;
    for (size_t at = n; at < exponents_.size(); at += names)
      low = std::min(low, exponents_[at]), high = std::max(high, exponents_[at]);
    for (std::string& power : powers_.emplace_back(high - low + 1))
      append_power(power, display_.names[n], int(&power - powers_.back().data()));
  }
}

Fraction Printer::fraction(u32 unknown, const Part* part, const std::vector<double>& coefficients,
                           const Prefactor& prefactor, const SparseRing& ring, Letters& letters) const {
  const auto& members = grid_.members_of(unknown);
  const size_t names = display_.names.size(), rows = part ? 1 : grid_.unknowns[unknown].rows;
  Fraction whole{letters.powers_in(prefactor.factors), {}};
  std::vector<int> monomial = prefactor.monomial;
  if (part)
    for (const auto* powers : {&part->inner, &part->outer})
      for (auto [factor, power] : *powers) {
        const Prefactor& inverse = display_.inverses.at(factor);
        const Powers own = letters.powers_in(inverse.factors);
        for (size_t k = 0; k < own.size(); ++k) whole.powers.at(k) -= power * own[k];
        for (size_t n = 0; n < names; ++n) monomial.at(n) -= power * inverse.monomial.at(n);
      }
  auto exponent = [&](size_t local, size_t n) {
    return exponents_[members[local] * names + n] + monomial.at(n);
  };
  std::vector<u32> used;
  for (u32 local = 0; local < members.size(); ++local) {
    const double* own = &coefficients[local * rows];
    if (std::all_of(own, own + rows, [](double c) { return c == 0; })) continue;
    used.push_back(local);
    for (size_t n = 0; n < names; ++n) whole.powers[n] = std::max(whole.powers[n], -exponent(local, n));
  }
  if (rows == 1)
    std::sort(used.begin(), used.end(),
              [&](u32 a, u32 b) { return places_[members[a]] < places_[members[b]]; });
  whole.numerator.reserve(used.size());
  for (u32 local : used) {
    Key key = 0;
    for (size_t n = 0; n < names; ++n)
      key = ring.keys.product(key, ring.keys.power(n, exponent(local, n) + whole.powers[n]));
    for (size_t row = 0; row < rows; ++row)
      if (double c = coefficients[local * rows + row])
        append(whole.numerator, row ? ring.keys.product(key, ring.keys.power(0, row)) : key,
               ring.field.from_signed(i64(c)));
  }
  ring.tidy(whole.numerator);
  return whole;
}

std::string Printer::print(u32 unknown, const Radix& radix, const Lifted& lifted,
                           const Prefactor& prefactor) const {
  const auto& members = grid_.members_of(unknown);
  const auto& names = display_.names;
  const u32 rows = grid_.unknowns[unknown].rows;
  if (lifted.terms.empty()) return "0";

  // The terms of one point are neighbours, with rising powers of the inner variable.
  struct Run {
    u32 point, base, first, last;
    size_t start, length;  // of its monomial
  };
  std::vector<Run> runs;
  std::vector<int> least(names.size(), INT_MAX);
  u32 least_row = rows;
  for (u32 t = 0; t < lifted.terms.size(); ++t) {
    if (runs.empty() || lifted.terms[t] >= runs.back().base + rows) {
      u32 local = lifted.terms[t] / rows;
      runs.push_back({members[local], local * rows, t, t, 0, 0});
      least_row = std::min(least_row, lifted.terms[t] % rows);
      for (size_t n = 0; n < names.size(); ++n)
        least[n] = std::min(least[n], exponents_[members[local] * names.size() + n]);
    }
    runs.back().last = t + 1;
  }
  std::sort(runs.begin(), runs.end(),
            [&](const Run& a, const Run& b) { return places_[a.point] < places_[b.point]; });
  std::string monomials;
  size_t longest = 0;
  for (Run& run : runs) {
    run.start = monomials.size();
    for (size_t n = 0; n < names.size(); ++n)
      monomials += powers_[n][exponents_[run.point * names.size() + n] - least[n]];
    longest = std::max(longest, run.length = monomials.size() - run.start);
  }
  monomials.append(OVERRUN, ' ');
  if (grid_.inner) least[0] = int(least_row);

  const Natural content = content_of(radix, lifted, lifted.terms.size(), [](size_t n) { return n; });
  std::string above, below;
  u32 parts_below = prefactor.factor_count;
  for (size_t n = 0; n < names.size(); ++n) {
    append_power(above, names[n], prefactor.monomial.at(n) + least[n]);
    parts_below += append_power(below, names[n], -prefactor.monomial[n] - least[n]);
  }
  if (prefactor.factor_count) below += '*' + prefactor.factors;
  Natural common = gcd(content, lifted.denominator), denominator = quotient_of(lifted.denominator, common);

  const bool several = lifted.terms.size() > 1;
  std::string text = with_integer(quotient_of(content, common), several ? above + "*(" : above);
  if (several) {
    text.reserve(text.size() + below.size() + lifted.terms.size() * (16 * radix.size() + longest + 8));
    NumeratorWriter writer(text, radix, content, longest + (grid_.inner ? powers_[0].back().size() : 0));
    for (u32 row = rows; row-- > least_row;) {
      const std::string inner = (grid_.inner ? powers_[0][row - least_row] : "") + std::string(OVERRUN, ' ');
      for (Run& run : runs)
        if (run.last != run.first && lifted.terms[run.last - 1] == run.base + row)
          writer.add(&lifted.digits[--run.last * radix.size()], {inner.data(), inner.size() - OVERRUN},
                     {&monomials[run.start], run.length});
    }
    writer.flush();
    text += ')';
    if (writer.flipped) text.insert(0, 1, '-');
  } else if (Natural number; radix.magnitude(lifted.digits.data(), number)) {
    text.insert(0, 1, '-');
  }
  append_denominator(text, denominator, below, parts_below);
  return text;
}

}  // namespace ibpcut
