#include "newton.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

// With nodes a + j h, the divided difference of order i is the sum of (-1)^(i-j) f_j / (j! (i-j)! h^i).
std::vector<u64> difference_matrix(const Field& field, u64 step, u32 n) {
  std::vector<u64> reciprocal(n, field.one()), matrix(size_t(n) * n, 0);
  for (u32 j = 1; j < n; ++j)
    reciprocal[j] = field.mul(reciprocal[j - 1], field.inv(field.mul(field.from(j), step)));
  for (u32 i = 0; i < n; ++i)
    for (u32 j = 0; j <= i; ++j) {
      u64 entry = field.mul(reciprocal[j], reciprocal[i - j]);
      matrix[size_t(i) * n + j] = (i - j) % 2 ? field.neg(entry) : entry;
    }
  return matrix;
}

// Column i holds the coefficients of the product of (x - node j) over j < i.
std::vector<u64> expansion_matrix(const Sampler& sampler, u32 variable, u32 n) {
  const Field& field = sampler.field();
  std::vector<u64> matrix(size_t(n) * n, 0);
  matrix[0] = field.one();
  for (u32 i = 1; i < n; ++i) {
    u64 node = sampler.node(variable, i - 1);
    for (size_t k = 0; k <= i; ++k)
      matrix[k * n + i] =
          field.sub(k ? matrix[(k - 1) * n + i - 1] : 0, field.mul(node, matrix[k * n + i - 1]));
  }
  return matrix;
}

// Column i holds that product's values at the nodes.
std::vector<u64> value_matrix(const Field& field, u64 step, u32 n) {
  std::vector<u64> matrix(size_t(n) * n, 0);
  for (size_t j = 0; j < n; ++j) {
    matrix[j * n] = field.one();
    for (size_t i = 1; i <= j; ++i)
      matrix[j * n + i] = field.mul(matrix[j * n + i - 1], field.mul(step, field.from(j - i + 1)));
  }
  return matrix;
}

}  // namespace

NewtonBasis::NewtonBasis(const Sampler& sampler) : factors(sampler) {
  const Field& field = sampler.field();
  const Grid& grid = sampler.grid();
  auto as_lanes = [&](const std::vector<u64>& matrix) {
    std::vector<double> lanes;
    for (u64 entry : matrix) lanes.push_back(to_lane(field, entry));
    return lanes;
  };
  for (u32 v = 0; v < grid.variables; ++v) {
    const u32 n = grid.extents[v];
    exact.push_back({difference_matrix(field, sampler.step(v), n), value_matrix(field, sampler.step(v), n),
                     expansion_matrix(sampler, v, n)});
    lower.push_back(as_lanes(exact[v].differences));
    upper.push_back(as_lanes(exact[v].coefficients));
  }
  size_t n = grid.extents[grid.variables];
  std::vector<u64> differences = difference_matrix(field, sampler.step(grid.variables), u32(n));
  std::vector<u64> expansions = expansion_matrix(sampler, grid.variables, u32(n)), product(n * n, 0);
  std::vector<u8> used(n + 1, 0);
  for (u32 u : sampler.open()) used[grid.unknowns[u].rows] = 1;
  inner.resize(n + 1);
  for (u32 rows = 1; rows <= n; ++rows) {
    if (used[rows]) inner[rows].assign(size_t(rows) * padded(rows), 0);
    for (size_t j = 0; j < rows; ++j)
      for (size_t k = 0; k < rows; ++k) {
        u64& entry = product[j * n + k];
        entry = field.add(entry, field.mul(expansions[k * n + rows - 1], differences[(rows - 1) * n + j]));
        if (used[rows]) inner[rows][j * padded(rows) + k] = to_lane(field, entry);
      }
  }
}

void Fibres::find(u32 shape) {
  if (shape == shape_) return;
  const Grid& grid = grid_;
  const auto& members = grid.members[shape];
  local_.resize(grid.points.size(), NONE);
  for (u32 i = 0; i < members.size(); ++i) local_[members[i]] = i;
  along.assign(grid.variables, {});
  for (u32 v = 0; v < grid.variables; ++v)
    for (u32 start : members) {
      if (grid.points[start].e[v]) continue;
      u32 length = 0;
      for (u32 point = start; point != NONE && local_[point] != NONE; point = grid.next[v][point], ++length)
        along[v].points.push_back(local_[point]);
      along[v].lengths.push_back(length);
    }
  for (u32 point : members) local_[point] = NONE;
  shape_ = shape;
}

void Interpolator::interpolate(u32 number, std::vector<double>& data, const KnownWeights& known) {
  const Grid& grid = sampler_.grid();
  const Unknown& unknown = grid.unknowns[number];
  const u32 points = u32(grid.members[unknown.shape].size()), rows = unknown.rows, width = padded(rows);
  if (u64(points) * width >> 31) throw std::bad_alloc();
  const double p = double(sampler_.field().prime()), *inner = basis_.inner[rows].data();
  work_.resize(std::max(work_.size(), size_t(points) * width));
  if (!grid.scattered) {
    lanes_.product(work_.data(), points, data.data(), 1, points, rows, inner, width, p);
    transform(unknown.shape, width);
  } else if (const u32 terms = u32(unknown.terms.list.size())) {
    weights_.resize(size_t(terms) * width);
    lanes_.product(weights_.data(), terms, solver_.weights(number, data, known).data(), width, 1, rows, inner,
                   width, p);
    const auto [values, distance] = solver_.on_grid();
    lanes_.product(work_.data(), points, values, 1, distance, terms, weights_.data(), width, p);
    transform(unknown.shape, width);
  } else {
    lanes_.product(work_.data(), points, solver_.weights(number, data, known).data(), width, 1, rows, inner,
                   width, p);
  }
  data.resize(size_t(points) * rows);
  for (size_t i = 0; i < points; ++i) std::copy_n(&work_[i * width], rows, &data[i * rows]);
}

// All differences must be taken before any expansion: only a full box would allow another order.
void Interpolator::transform(u32 shape, u32 width) {
  const Grid& grid = sampler_.grid();
  const double p = double(sampler_.field().prime());
  fibres_.find(shape);
  for (bool upper : {false, true})
    for (u32 v = 0; v < grid.variables; ++v) {
      const u32* fibre = fibres_.along[v].points.data();
      const double* matrix = (upper ? basis_.upper : basis_.lower)[v].data();
      for (u32 length : fibres_.along[v].lengths) {
        if (length > 1)
          lanes_.triangular(work_.data(), fibre, length, width, matrix, grid.extents[v], upper, p);
        fibre += length;
      }
    }
}

Narrowed Interpolator::narrowed_terms(u32 number, int spare_bits) const {
  const Unknown& unknown = sampler_.grid().unknowns[number];
  const bool has_terms = !unknown.terms.list.empty();
  return narrowed(has_terms ? unknown.terms : monomials_of(sampler_.grid(), number), sampler_, basis_.factors,
                  (has_terms ? weights_ : work_).data(), unknown.rows, spare_bits);
}

}  // namespace ibpcut
