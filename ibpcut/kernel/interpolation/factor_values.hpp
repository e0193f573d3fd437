// The factors of the open unknowns' parts and pieces, at a sampler's nodes.
#pragma once
#include "grid.hpp"

namespace ibpcut {

struct FactorValues {
  explicit FactorValues(const Sampler& sampler);

  using ByFactor = std::map<u32, std::vector<u64>>;
  ByFactor inner, outer;  // at each row, and at each point
  // Those of pieces, at the first point of each line along the axis, and last at the second point of the
  // first.
  ByFactor on_lines, inverses;
  std::vector<u32> line_of;  // such a first point
};

// The product of the powers at these places. One squaring for each bit of the powers serves all factors.
void multiply_out(const Field& field, const FactorPowers& powers, const FactorValues::ByFactor& values,
                  const FactorValues::ByFactor& inverses, const std::vector<u32>& places,
                  std::vector<u64>& out);

}  // namespace ibpcut
