#include "parts.hpp"

#include <algorithm>
#include <numeric>

namespace ibpcut {

std::string Split::to_bytes() const {
  WordWriter out;
  out.add(int(axis)), out.add(zeros);
  for (const Part& part : parts) {
    out.add(part.inner), out.add(part.outer), out.add(part.bounds);
    if (axis == NONE) continue;
    out.add(part.direct), out.add(part.lowest), out.add(int(part.pieces.size()));
    for (const Piece& piece : part.pieces)
      out.add(int(piece.pole)), out.add(piece.power), out.add(piece.outer), out.add(piece.bounds);
  }
  return std::move(out.bytes);
}

Split Split::from_bytes(std::string_view bytes) {
  if (bytes.empty()) return {};
  WordReader in(bytes);
  Split split{{}, u32(in.word()), in.powers()};
  while (!in.at_end()) {
    Part& part = split.parts.emplace_back(Part{in.powers(), in.powers(), in.words()});
    if (split.axis == NONE) continue;
    part.direct = in.word(), part.lowest = in.word();
    for (int count = in.word(); count > 0; --count)
      part.pieces.push_back({u32(in.word()), in.word(), in.powers(), in.words()});
  }
  return split;
}

// The piece at place m is solved for from m + 1 nodes of the axis.
static void make_room(std::vector<Bounds>& stairs, const std::vector<Piece>& pieces) {
  stairs.resize(std::max(stairs.size(), pieces.size()));
  Bounds hull;
  for (size_t m = pieces.size(); m-- > 0;) widen(hull, pieces[m].bounds), widen(stairs[m], hull);
}

std::vector<Region> Split::row_regions(u32 all) const {
  const u32 rows = sampled(all);
  if (rows > parts.size()) throw std::invalid_argument("fewer parts than rows");
  std::vector<Region> result(rows);
  Region hull = axis == NONE ? Region{Bounds()} : Region{{}, axis};
  for (size_t back = 1; back <= rows; ++back) {
    const Part& part = parts[parts.size() - back];
    axis == NONE ? widen(*hull.bounds, part.bounds) : make_room(hull.stairs, part.pieces);
    result[rows - back] = hull;
  }
  return result;
}

Region Split::region(const Bounds& bounds) const {
  if (axis == NONE) return {bounds};
  Region region{{}, axis};
  Bounds expanded;
  for (const Part& part : parts) {
    make_room(region.stairs, part.pieces);
    if (!part.direct) widen(expanded, part.bounds);
  }
  if (std::none_of(parts.begin(), parts.end(), [](const Part& part) { return part.direct; }))
    region.bounds = bounds;
  else if (!expanded.empty()) region.bounds = expanded;
  return region;
}

Elimination::Elimination(const Field& field, const Split& split, u32 all,
                         const std::map<u32, std::vector<u64>>& factors, u64 start, u64 step) {
  const size_t count = split.parts.size(), rows = split.sampled(all), vanishing = count - rows;
  for (const Part& part : split.parts) inner.push_back(product_of(field, part.inner, factors, count));
  std::vector<u64> without_zeros(count, field.one());
  for (size_t j = 0; j < count; ++j, start = field.add(start, step))
    for (auto [b, a] : split.zeros)
      without_zeros[j] =
          field.mul(without_zeros[j], field.sub(field.mul(field.from(b), start), field.from_signed(a)));
  field.invert(without_zeros);
  // Each row has the parts' weights, and then those of the given equations.
  std::vector<std::vector<u64>> matrix(count, std::vector<u64>(2 * count, 0));
  for (size_t a = 0; a < count; ++a) {
    std::vector<u64> differences = inner[a];
    for (size_t j = 0; j < count; ++j) differences[j] = field.mul(differences[j], without_zeros[j]);
    for (size_t taken = 1; taken <= rows; ++taken)
      for (size_t j = 0; j + taken < count; ++j)
        differences[j] = field.sub(differences[j + 1], differences[j]);
    for (size_t i = 0; i < count; ++i)
      matrix[i][a] = i < vanishing ? differences[i] : inner[a][i - vanishing];
    matrix[a][count + a] = field.one();
  }
  for (size_t i = 0; i < count; ++i) {
    std::vector<u64>& row = matrix[i];
    for (size_t j = 0; j < i; ++j)
      if (const u64 factor = field.neg(row[order[j]]))
        for (size_t k = 0; k <= count + j; ++k) row[k] = field.add(row[k], field.mul(factor, matrix[j][k]));
    order.push_back(u32(std::find_if(row.begin(), row.end(), [](u64 x) { return x; }) - row.begin()));
    if (order[i] >= count) throw Unlucky("the parts of a function are not independent");
    const u64 scale = field.inv(row[order[i]]);
    for (u64& entry : row) entry = field.mul(entry, scale);
  }
  for (size_t i = 0; i < count; ++i)
    for (size_t j = 0; j < count; ++j)
      weights_.push_back(j <= i ? matrix[i][count + j] : field.neg(matrix[i][order[j]]));
}

u64 Elimination::solve(const Field& field, size_t i, const u64* values) const {
  const u64* weights = &weights_[i * order.size()];
  u128 sum = 0;
  for (size_t j = 0; j < order.size(); ++j) sum += u128(weights[j]) * values[j];
  return field.reduce(sum);
}

Table tabulate(const Program& program, const std::vector<u32>& outputs, const Field& field, size_t count,
               const std::function<u64(u32, size_t)>& coordinate) {
  const auto schedule = program.schedule_for(outputs);
  Machine machine(program, *schedule, field.prime());
  Table table(outputs.size(), std::vector<u64>(count));
  for (size_t start = 0; start < count; start += LANES) {
    for (u32 v = 0; v < program.variables; ++v)
      for (size_t lane = 0; lane < LANES; ++lane)
        machine.variable(v)[lane] = to_lane(field, coordinate(v, std::min(start + lane, count - 1)));
    machine.run(OUTER, 0, 0);
    machine.run(INNER, 0, 0);
    for (size_t k = 0; k < outputs.size(); ++k)
      for (size_t at = start; at < std::min(count, start + LANES); ++at)
        table[k][at] = field.from_signed(i64(machine.output(outputs[k])[at - start]));
  }
  return table;
}

std::vector<u64> product_of(const Field& field, const FactorPowers& powers,
                            const std::map<u32, std::vector<u64>>& factors, size_t count) {
  std::vector<u64> product(count, field.one());
  for (auto [factor, power] : powers)
    for (size_t at = 0; at < count; ++at) {
      const u64 value = factors.at(factor).at(at), base = power < 0 ? field.inv(value) : value;
      for (int n = std::abs(power); n > 0; --n) product[at] = field.mul(product[at], base);
    }
  return product;
}

}  // namespace ibpcut
