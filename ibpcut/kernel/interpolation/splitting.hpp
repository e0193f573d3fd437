// Finds the parts of polynomials: what divides each, and its degrees, from a line for each group of
// variables.
#pragma once
#include "parts.hpp"

namespace ibpcut {

// Whether a factor is free of the inner variable, linear in it alone, or neither.
enum class Role { Outer, Pole, Other };

// A polynomial that is a function times these powers of factors.
struct Whole {
  u32 output, rows;
  Bounds bounds;
  FactorPowers powers;
};

// The factors are the program's last outputs, and begin with the variables. The last group has all the outer
// ones. Each split comes with the number of samples that it takes.
std::vector<std::pair<Split, u64>> split_at_poles(const Program& program, const std::vector<Role>& roles,
                                                  const Groups& groups, const std::vector<Whole>& wholes,
                                                  u64 prime, u64 seed);

}  // namespace ibpcut
