#include "completion.hpp"

#include <set>

namespace ibpcut {

FactorValues::FactorValues(const Sampler& sampler) {
  const Grid& grid = sampler.grid();
  std::set<u32> used[2];
  size_t rows = 0, points = 0;
  for (u32 u : sampler.open())
    for (const Part& part : grid.unknowns[u].split.parts) {
      rows = std::max(rows, grid.unknowns[u].split.parts.size());
      points = std::max<size_t>(points, grid.members_of(u).back() + 1);
      for (auto [factor, _] : part.inner) used[0].insert(factor);
      for (auto [factor, _] : part.outer) used[1].insert(factor);
    }
  for (bool is_outer : {false, true}) {
    const std::vector<u32> outputs(used[is_outer].begin(), used[is_outer].end());
    if (outputs.empty()) continue;
    Table table = tabulate(sampler.program(), outputs, sampler.field(), is_outer ? points : rows,
                           [&](u32 v, size_t at) {
                             return v ? sampler.node(v - 1, is_outer ? grid.points[at].e[v - 1] : 0)
                                      : sampler.node(grid.variables, u32(at));
                           });
    for (size_t k = 0; k < outputs.size(); ++k) (is_outer ? outer : inner)[outputs[k]] = std::move(table[k]);
  }
}

void Completion::select(const Bounds& bounds) {
  const size_t points = inside_.size();
  std::fill(inside_.begin(), inside_.end(), 1);
  u8* inside = inside_.data();
  for (size_t g = 0; g < grid_.groups.size(); ++g) {
    const std::uint16_t *degrees = &degrees_[g * points], bound = std::uint16_t(bounds.at(g));
    for (size_t at = 0; at < points; ++at) inside[at] &= degrees[at] <= bound;
  }
}

// One squaring for each bit of the powers serves all factors.
void Completion::multipliers(u32 unknown, const Part& part) {
  const Field field = sampler_.field();
  const std::vector<u32>& members = grid_.members_of(unknown);
  multipliers_.assign(members.size(), field.one());
  bool begun = false;
  for (int bit = 1 << 16; bit; bit >>= 1) {
    if (begun)
      for (u64& value : multipliers_) value = field.mul(value, value);
    for (auto [factor, power] : part.outer) {
      if (!(power & bit)) continue;
      const u64* values = factors_.outer.at(factor).data();
      for (size_t at = 0; at < members.size(); ++at)
        multipliers_[at] = field.mul(multipliers_[at], values[members[at]]);
      begun = true;
    }
  }
}

// Only VALUES reaches beyond the part's own points.
void Completion::transform(std::vector<u64>& data, Direction direction) {
  const Field field = sampler_.field();
  for (u32 v = 0; v < grid_.variables; ++v) {
    const NewtonBasis::Matrices& matrices = basis_.exact[v];
    const u64* matrix = (direction == DIFFERENCES ? matrices.differences
                         : direction == VALUES    ? matrices.values
                                                  : matrices.coefficients)
                            .data();
    const size_t stride = grid_.extents[v];
    line_.resize(stride);
    u64* line = line_.data();
    const u32* fibre = fibres_.along[v].points.data();
    for (const u32 whole : fibres_.along[v].lengths) {
      const u32* points = std::exchange(fibre, fibre + whole);
      size_t given = 0;
      if (direction == VALUES)
        for (given = whole; given && !data[points[given - 1]];) --given;
      else
        while (given < whole && inside_[points[given]]) ++given;
      for (size_t j = 0; j < given; ++j) line[j] = data[points[j]];
      for (size_t i = 0, end = given && direction == VALUES ? whole : given; i < end; ++i) {
        const u64* row = matrix + i * stride;
        u128 sum = 0;
        if (direction == COEFFICIENTS)
          for (size_t j = i; j < given; ++j) sum += u128(row[j]) * line[j];
        else
          for (size_t j = 0, stop = std::min(given, i + 1); j < stop; ++j) sum += u128(row[j]) * line[j];
        data[points[i]] = field.reduce(sum);
      }
    }
  }
}

// The samples are plain residues, and so is all that is linear in them.
void Completion::solve(u32 number, const std::vector<double>& samples,
                       std::vector<std::vector<double>>* coefficients) {
  const Field field = sampler_.field();
  const Unknown& unknown = grid_.unknowns[number];
  const std::vector<Part>& parts = unknown.split.parts;
  const std::vector<u32>& members = grid_.members_of(number);
  const size_t points = members.size(), count = parts.size();
  if (std::exchange(shape_, unknown.shape) != unknown.shape) {
    fibres_.find(shape_);
    degrees_.assign(grid_.groups.size() * points, 0);
    for (size_t at = 0; at < points; ++at)
      for (size_t g = 0; g < grid_.groups.size(); ++g)
        for (u32 rest = grid_.groups[g]; rest; rest &= rest - 1)
          degrees_[g * points + at] += grid_.points[members[at]].e[__builtin_ctz(rest)];
    inside_.resize(points), work_.resize(points);
  }
  values_.assign(points * count, 0);
  const double* sample = samples.data();
  size_t equation = count - unknown.rows;
  for (const Strip& strip : unknown.strips)
    for (u32 row = 0; row < strip.rows; ++row, ++equation) {
      size_t at = 0;
      for (u32 point : grid_.members[strip.shape]) {
        while (members.at(at) != point) ++at;
        values_[at * count + equation] = residue_of(*sample++, field.prime());
      }
    }
  inner_.clear();
  for (const Part& part : parts) inner_.push_back(product_of(field, part.inner, factors_.inner, count));
  const Elimination elimination(field, inner_, unknown.rows);
  for (size_t i = count; i-- > 0;) {
    if (elimination.order[i] != i) throw Unlucky("a part is not solved for by its own equation");
    select(parts[i].bounds);
    multipliers(number, parts[i]);
    // Montgomery's trick: one inversion for all points.
    u64 product = field.one();
    for (size_t at = 0; at < points; ++at) {
      work_[at] = inside_[at] ? field.mul(elimination.solve(field, i, &values_[at * count]), product) : 0;
      if (inside_[at]) product = field.mul(product, multipliers_[at]);
    }
    product = field.inv(product);
    for (size_t at = points; at-- > 0;)
      if (inside_[at])
        work_[at] = field.mul(work_[at], product), product = field.mul(product, multipliers_[at]);
    transform(work_, DIFFERENCES);
    if (coefficients) {
      std::vector<u64> own = work_;
      transform(own, COEFFICIENTS);
      (*coefficients)[i].assign(own.begin(), own.end());
      if (!i) return;
    }
    transform(work_, VALUES);
    for (size_t at = 0; at < points; ++at) values_[at * count + i] = field.mul(work_[at], multipliers_[at]);
  }
}

std::vector<std::vector<double>> Completion::parts(u32 unknown, const std::vector<double>& samples) {
  std::vector<std::vector<double>> coefficients(grid_.unknowns[unknown].split.parts.size());
  solve(unknown, samples, &coefficients);
  return coefficients;
}

std::vector<double> Completion::rows(u32 unknown, const std::vector<double>& samples) {
  solve(unknown, samples, nullptr);
  const Field field = sampler_.field();
  const size_t points = work_.size(), count = inner_.size(), rows = grid_.unknowns[unknown].rows;
  std::vector<double> result(rows * points);
  for (size_t at = 0; at < points; ++at)
    for (size_t row = 0; row < rows; ++row) {
      u128 sum = 0;
      for (size_t a = 0; a < count; ++a) sum += u128(inner_[a][row]) * values_[at * count + a];
      result[row * points + at] = double(field.balanced(field.reduce(sum)));
    }
  return result;
}

}  // namespace ibpcut
