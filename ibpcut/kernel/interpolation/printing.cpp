#include "printing.hpp"

#include <algorithm>
#include <climits>
#include <numeric>

#include "../numbers/numerators.hpp"
#include "../numbers/products.hpp"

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

std::pair<Powers, std::vector<int>> Printer::times(const Prefactor& prefactor, const FactorPowers& powers,
                                                   Letters& letters) const {
  Powers below = letters.powers_in(prefactor.factors);
  std::vector<int> monomial = prefactor.monomial;
  for (auto [factor, power] : powers) {
    const Prefactor& inverse = display_.inverses.at(factor);
    const Powers own = letters.powers_in(inverse.factors);
    below.resize(own.size());
    for (size_t k = 0; k < own.size(); ++k) below[k] -= power * own[k];
    for (size_t n = 0; n < monomial.size(); ++n) monomial[n] -= power * inverse.monomial.at(n);
  }
  return {std::move(below), std::move(monomial)};
}

// Each variable is a name, or a name over the one that is set to 1. None divides the part's polynomial.
Outline Printer::outline(u32 unknown, const Part& part, const Prefactor& prefactor, Letters& letters) const {
  FactorPowers powers = part.inner;
  powers.insert(powers.end(), part.outer.begin(), part.outer.end());
  auto [below, lowest] = times(prefactor, powers, letters);
  Outline outline{std::move(below), lowest, 0};
  for (u32 v = 0; v < grid_.variables; ++v)
    for (size_t n = 0; n < lowest.size(); ++n)
      if (const int exponent = display_.exponents[v][n]; exponent > 0) {
        outline.degrees[n] += part.bounds.at(group_of(grid_.groups, 1u << v));
        if (v == grid_.unknowns[unknown].split.axis) outline.axis = n;
      } else if (exponent && !v) {
        outline.degrees[n] -= part.lowest, lowest[n] -= part.bounds.back();
      }
  for (size_t n = 0; n < lowest.size(); ++n) outline.powers[n] = std::max(0, -lowest[n]);
  return outline;
}

Fraction Printer::fraction(const Summand& summand, const std::vector<double>& coefficients,
                           const Prefactor& prefactor, const SparseRing& ring, Letters& letters) const {
  const auto& members = grid_.members[summand.shape];
  const size_t names = display_.names.size(), rows = summand.rows;
  Fraction whole;
  std::vector<int> monomial;
  std::tie(whole.powers, monomial) = times(prefactor, summand.powers, letters);
  std::vector<std::pair<u32, u32>> used;  // (place, point among the members)
  std::vector<int> least(names, INT_MAX);
  int degree = INT_MIN;
  for (u32 local = 0; local < coefficients.size() / rows; ++local) {
    const double* own = &coefficients[local * rows];
    if (std::all_of(own, own + rows, [](double c) { return c == 0; })) continue;
    used.emplace_back(places_[members[local]], local);
    const int* exponents = exponents_.data() + members[local] * names;
    for (size_t n = 0; n < names; ++n) least[n] = std::min(least[n], exponents[n]);
    degree = std::max(degree, std::accumulate(exponents, exponents + names, int(rows) - 1));
  }
  if (used.empty()) return whole;
  // Keys add, also with negative exponents on the way.
  Recycled<Key> units;
  Key start = 0;
  for (size_t n = 0; n < names; ++n) {
    whole.powers[n] = std::max(whole.powers[n], -least[n] - monomial.at(n));
    start += Key(monomial[n] + whole.powers[n]) * units.emplace_back(ring.keys.power(n, 1));
    degree += monomial[n] + whole.powers[n];
  }
  ring.keys.require(degree);
  if (rows == 1) std::sort(used.begin(), used.end());
  whole.numerator.reserve(used.size());
  for (auto [_, local] : used) {
    Key key = start;
    for (size_t n = 0; n < names; ++n) key += Key(exponents_[members[local] * names + n]) * units[n];
    for (size_t row = 0; row < rows; ++row)
      if (double c = coefficients[local * rows + row])
        append(whole.numerator, row ? key + row * units[0] : key, ring.field.from_signed(i64(c)));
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
