#include "factor_tables.hpp"

#include <climits>
#include <set>

namespace ibpcut {
namespace {

using Wanted = std::set<std::pair<u32, int>>;

// Factors from the number of variables on are outputs.
FactorTables::Table powers_at(const Sampler& sampler, const Wanted& wanted, u32 first_factor, size_t count,
                              const std::function<u64(u32, size_t)>& coordinate) {
  const Field& field = sampler.field();
  const u32 variables = sampler.program().variables;
  std::vector<u32> outputs;
  for (auto [factor, _] : wanted)
    if (factor >= variables && (outputs.empty() || outputs.back() != first_factor + factor))
      outputs.push_back(first_factor + factor);
  Table others = outputs.empty() ? Table() : tabulate(sampler.program(), outputs, field, count, coordinate);
  FactorTables::Table table;
  auto other = others.begin();
  for (auto at = wanted.begin(); at != wanted.end();) {
    const u32 factor = at->first;
    const auto end = wanted.lower_bound({factor + 1, INT_MIN});
    std::vector<u64> base(count);
    if (factor >= variables) base = std::move(*other++);
    else
      for (size_t n = 0; n < count; ++n) base[n] = coordinate(factor, n);
    for (int sign : {1, -1}) {
      std::vector<u64> power(count, field.one());
      for (int e = 1; e <= (sign > 0 ? std::prev(end)->second : -at->second); ++e) {
        if (sign < 0 && e == 1) field.invert(base);
        std::vector<double>& own = table[{factor, sign * e}];
        for (size_t n = 0; n < count; ++n)
          own.push_back(to_lane(field, power[n] = field.mul(power[n], base[n])));
      }
    }
    at = end;
  }
  return table;
}

// [i][m]: at m, the polynomial that is 1 at i and 0 at the other integers from 0 to rows - 1.
std::vector<double> extension(const Field& field, u32 rows, u32 width) {
  std::vector<double> matrix;
  for (u32 i = 0; i < rows; ++i) {
    std::vector<u64> differences(rows, 0);
    differences[i] = field.one();
    for (u32 order = 1; order < rows; ++order)
      for (u32 t = rows - 1; t >= order; --t) differences[t] = field.sub(differences[t], differences[t - 1]);
    for (u32 m = 0; m < width; ++m) {
      matrix.push_back(to_lane(field, differences[0]));
      for (u32 t = 0; t + 1 < rows; ++t) differences[t] = field.add(differences[t], differences[t + 1]);
    }
  }
  return matrix;
}

}  // namespace

FactorTables::FactorTables(const Sampler& sampler) {
  const Grid& grid = sampler.grid();
  if (!grid.scattered) return;
  Wanted outer_powers, inner_powers;
  u32 first_factor = 0;
  for (u32 v = 0; v < grid.variables; ++v) outer_powers.emplace(v + 1, grid.extents[v]);
  width = padded(grid.extents[grid.variables]);
  extensions.resize(width + 1);
  const Field& field = sampler.field();
  std::vector<u64> powers(width, field.one());
  for (u32 j = 0; j < width; ++j)
    for (u32 row = 0; row < width; ++row) {
      centred.push_back(to_lane(field, powers[row]));
      powers[row] = field.mul(powers[row], field.sub(sampler.node(grid.variables, row), field.from(CENTRE)));
    }
  for (u32 u : sampler.open()) {
    const Terms& terms = grid.unknowns[u].terms;
    first_factor = std::max(first_factor, terms.first_factor);
    outer_powers.insert(terms.outer.begin(), terms.outer.end());
    for (auto [factor, power] : terms.poles) inner_powers.insert({{factor, power}, {factor, -power}});
    for (const Terms::Term& term : terms.list) {
      outer_powers.insert(term.outer.begin(), term.outer.end());
      if (term.rows < grid.unknowns[u].rows && extensions[term.rows].empty())
        extensions[term.rows] = extension(field, term.rows, width);
    }
  }
  outer = powers_at(
      sampler, outer_powers, first_factor, grid.scattered + grid.points.size(), [&](u32 v, size_t n) {
        if (!v) return sampler.node(grid.variables, 0);
        return n < grid.scattered ? sampler.coordinate(v - 1, n)
                                  : sampler.node(v - 1, grid.points[n - grid.scattered].e[v - 1]);
      });
  inner = powers_at(sampler, inner_powers, first_factor, width, [&](u32 v, size_t row) {
    return v ? sampler.node(v - 1, 0) : sampler.node(grid.variables, row);
  });
}

}  // namespace ibpcut
