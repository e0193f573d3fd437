#include "factor_values.hpp"

namespace ibpcut {

FactorValues::FactorValues(const Sampler& sampler) {
  const Grid& grid = sampler.grid();
  size_t rows = 0, points = 0;
  u32 axis = NONE;
  for (u32 u : sampler.open()) {
    const Split& split = grid.unknowns[u].split;
    if (split.parts.empty()) continue;
    rows = std::max(rows, split.parts.size());
    points = std::max<size_t>(points, grid.members_of(u).back() + 1);
    if (axis == NONE) axis = split.axis;
    if (split.axis != NONE && split.axis != axis) throw std::invalid_argument("all pieces need one axis");
    for (const Part& part : split.parts) {
      for (auto [factor, _] : part.inner) inner[factor];
      for (auto [factor, _] : part.outer) outer[factor];
      for (const Piece& piece : part.pieces) {
        on_lines[piece.pole];
        for (auto [factor, _] : piece.outer) on_lines[factor];
      }
    }
  }
  auto fill = [&](ByFactor& values, size_t count, auto exponent) {
    std::vector<u32> outputs;
    for (const auto& [output, _] : values) outputs.push_back(output);
    if (outputs.empty()) return;
    Table table = tabulate(sampler.program(), outputs, sampler.field(), count, [&](u32 v, size_t at) {
      return v ? sampler.node(v - 1, exponent(v - 1, at)) : sampler.node(grid.variables, u32(at));
    });
    for (size_t k = 0; k < outputs.size(); ++k) values[outputs[k]] = std::move(table[k]);
  };
  fill(inner, rows, [](u32, size_t) { return 0; });
  fill(outer, points, [&](u32 v, size_t at) { return grid.points[at].e[v]; });
  if (axis == NONE) return;
  std::vector<u32> starts;
  line_of.resize(points);
  for (u32 at = 0; at < points; ++at)
    if (!grid.points[at].e[axis]) line_of[at] = u32(starts.size()), starts.push_back(at);
  fill(on_lines, starts.size() + 1,
       [&](u32 v, size_t line) { return line < starts.size() ? grid.points[starts[line]].e[v] : v == axis; });
  for (auto& [_, values] : inverses = on_lines) sampler.field().invert(values);
}

void multiply_out(const Field& given, const FactorPowers& powers, const FactorValues::ByFactor& values,
                  const FactorValues::ByFactor& inverses, const std::vector<u32>& places,
                  std::vector<u64>& out) {
  const Field field = given;
  out.assign(places.size(), field.one());
  bool begun = false;
  for (int bit = 1 << 16; bit; bit >>= 1) {
    if (begun)
      for (u64& value : out) value = field.mul(value, value);
    for (auto [factor, power] : powers) {
      if (!(std::abs(power) & bit)) continue;
      const u64* own = (power > 0 ? values : inverses).at(factor).data();
      for (size_t at = 0; at < places.size(); ++at) out[at] = field.mul(out[at], own[places[at]]);
      begun = true;
    }
  }
}

}  // namespace ibpcut
