#include "scattered.hpp"

#include <climits>
#include <set>

namespace ibpcut {
namespace {

using Wanted = std::set<std::pair<u32, int>>;

// Montgomery's trick: one inversion for all.
std::vector<u64> inverses(const Field& field, const std::vector<u64>& values) {
  std::vector<u64> result;
  u64 product = field.one();
  for (u64 value : values) result.push_back(std::exchange(product, field.mul(product, value)));
  product = field.inv(product);
  for (size_t at = values.size(); at-- > 0; product = field.mul(product, values[at]))
    result[at] = field.mul(result[at], product);
  return result;
}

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
        if (sign < 0 && e == 1) base = inverses(field, base);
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

Terms monomials_of(const Grid& grid, u32 unknown) {
  Terms terms;
  for (u32 point : grid.members_of(unknown)) {
    Terms::Term& term = terms.list.emplace_back();
    for (u32 v = 0; v < grid.variables; ++v)
      if (int power = grid.points[point].e[v]) term.outer.emplace_back(v + 1, power);
  }
  return terms;
}

}  // namespace

FactorTables::FactorTables(const Sampler& sampler) {
  const Grid& grid = sampler.grid();
  if (!grid.scattered) return;
  Wanted outer_powers, inner_powers;
  u32 first_factor = 0;
  for (u32 v = 0; v < grid.variables; ++v) outer_powers.emplace(v + 1, grid.extents[v]);
  const u32 width = padded(grid.extents[grid.variables]);
  extensions.resize(width + 1);
  for (u32 u : sampler.open()) {
    const Terms& terms = grid.unknowns[u].terms;
    first_factor = std::max(first_factor, terms.first_factor);
    outer_powers.insert(terms.outer.begin(), terms.outer.end());
    for (auto [factor, power] : terms.poles) inner_powers.insert({{factor, power}, {factor, -power}});
    for (const Terms::Term& term : terms.list) {
      outer_powers.insert(term.outer.begin(), term.outer.end());
      if (term.rows < grid.unknowns[u].rows && extensions[term.rows].empty())
        extensions[term.rows] = extension(sampler.field(), term.rows, width);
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

void TermSolver::tabulate(const Terms& terms, const std::vector<u32>& members) {
  count_ = terms.list.size(), length_ = padded(count_ + members.size());
  FactorTables::Table own;
  auto multiply = [&](double* out, const FactorPowers& powers) {
    for (const auto& power : powers) {
      std::vector<double>& values = own[power];
      if (values.empty()) {
        const double* all = tables_.outer.at(power).data();
        values.assign(all, all + count_), values.resize(length_);
        for (size_t n = 0; n < members.size(); ++n) values[count_ + n] = all[grid_.scattered + members[n]];
      }
      lanes_.multiply(out, values.data(), length_, p_);
    }
  };
  std::vector<double> common(length_, 1);
  multiply(common.data(), terms.outer);
  values_.clear();
  for (const Terms::Term& term : terms.list) {
    values_.insert(values_.end(), common.begin(), common.end());
    multiply(&values_[values_.size() - length_], term.outer);
  }
}

// Both triangles are scaled so that a substitution is one product. A term that depends on earlier ones, as
// can happen with non-linear factors, gets the weight 0.
void TermSolver::factorise() {
  const Field& field = sampler_.field();
  stride_ = (count_ + LANES - 1) / LANES * LANES;
  lower_.resize(count_ * stride_), upper_.resize(count_ * stride_);
  std::vector<double> row(stride_, 0), paths(count_ * LANES);
  std::vector<size_t> dependent;
  for (size_t i = 0; i < count_; ++i) {
    for (size_t j = 0; j < count_; ++j) row[j] = values_[j * length_ + i];
    lanes_.eliminate(row.data(), i, upper_.data(), paths.data(), stride_, p_);
    for (size_t k : dependent)
      if (row[k]) throw DivisionByZero();
    if (!row[i]) dependent.push_back(i);
    const double inverse = row[i] ? to_lane(field, field.inv(field.from_signed(i64(row[i])))) : 0,
                 minus = -inverse;
    double *lower = &lower_[i * stride_], *upper = &upper_[i * stride_];
    lanes_.product(lower, 1, &minus, 0, 0, 1, row.data(), stride_, p_);
    std::fill_n(upper, i + 1, 0), std::copy(lower + i + 1, lower + stride_, upper + i + 1);
    lower[i] = inverse;
  }
  for (size_t i = 0; i < count_; ++i) upper_[i * stride_ + i] = 1;
}

void TermSolver::extend(const Terms::Term& term, double* weight, u32 width) {
  const std::vector<double>& matrix = tables_.extensions[term.rows];
  std::vector<double> all(matrix.size() / term.rows);
  for (auto [factor, power] : term.inner)
    lanes_.multiply(weight, tables_.inner.at({factor, -power}).data(), width, p_);
  lanes_.product(all.data(), 1, weight, 0, 1, term.rows, matrix.data(), all.size(), p_);
  std::copy_n(all.begin(), width, weight);
  for (const auto& power : term.inner) lanes_.multiply(weight, tables_.inner.at(power).data(), width, p_);
}

const std::vector<double>& TermSolver::weights(u32 number, const std::vector<double>& samples) {
  const Unknown& unknown = grid_.unknowns[number];
  const std::vector<Terms::Term>& terms = unknown.terms.list;
  if (const u32 shape = terms.empty() ? unknown.shape : NONE;
      std::exchange(shape_, shape) != shape || shape == NONE) {
    if (terms.empty()) tabulate(monomials_of(grid_, number), {});
    else tabulate(unknown.terms, grid_.members_of(number));
    factorise();
  }
  const u32 width = padded(unknown.rows);
  weights_.assign(count_ * width, 0);
  const double* sample = samples.data();
  for (const Strip& strip : unknown.strips)
    for (u32 row = strip.first; row < strip.first + strip.rows; ++row)
      for (u32 point : grid_.members[strip.shape]) weights_[point * width + row] = *sample++;
  for (size_t i = 0; i < count_; ++i)
    lanes_.product(&weights_[i * width], 1, &lower_[i * stride_], 0, 1, i + 1, weights_.data(), width, p_);
  for (size_t i = count_; i-- > 0;) {
    double* weight = &weights_[i * width];
    lanes_.product(weight, 1, &upper_[i * stride_ + i], 0, 1, count_ - i, weight, width, p_);
    if (!terms.empty() && terms[i].rows < unknown.rows) extend(terms[i], weight, width);
  }
  return weights_;
}

Terms narrowed(Terms terms, const Sampler& sampler, const FactorTables& tables, const double* weights,
               u32 rows) {
  const Field& field = sampler.field();
  // From a polynomial's coefficients to its lowest Taylor coefficients at each pole.
  const u32 inner = sampler.grid().variables, count = u32(terms.list.size());
  u32 width = 0, column = 0;
  for (auto [_, power] : terms.poles) width += power;
  std::vector<double> matrix(rows * (width = padded(width))), taylor(count * width);
  for (auto [factor, power] : terms.poles) {
    const std::vector<double>& values = tables.inner.at({factor, 1});
    const u64 run = field.mul(sampler.step(inner), field.inv(field.from_signed(i64(values[1] - values[0]))));
    const u64 root = field.sub(sampler.node(inner, 0), field.mul(field.from_signed(i64(values[0])), run));
    std::vector<u64> own(power, 0);
    own[0] = field.one();
    for (u32 row = 0; row < rows; ++row)
      for (int k = power; k-- > 0;) {
        matrix[row * width + column + k] = to_lane(field, own[k]);
        own[k] = field.add(field.mul(own[k], root), k ? own[k - 1] : 0);
      }
    column += power;
  }
  chosen_lanes().product(taylor.data(), count, weights, padded(rows), 1, rows, matrix.data(), width,
                         field.prime());
  const double* orders = taylor.data();
  for (Terms::Term& term : terms.list) {
    for (term.rows = rows; term.rows && !weights[term.rows - 1];) --term.rows;
    term.inner.clear(), column = 0;
    for (auto [factor, most] : terms.poles) {
      int power = 0;
      while (power < most && term.rows && !orders[column + power]) ++power, --term.rows;
      if (power) term.inner.emplace_back(factor, power);
      column += most;
    }
    weights += padded(rows), orders += width;
  }
  std::stable_sort(terms.list.begin(), terms.list.end(),
                   [](const auto& a, const auto& b) { return a.rows > b.rows; });
  while (!terms.list.empty() && !terms.list.back().rows) terms.list.pop_back();
  return terms;
}

}  // namespace ibpcut
