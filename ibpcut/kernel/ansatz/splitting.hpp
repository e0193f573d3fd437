// Finds the parts of polynomials: what divides each, and its degrees, from a line for each group of
// variables.
#pragma once
#include "part_probes.hpp"

namespace ibpcut {

// The roles are for the inner variable, whose poles are linear in it alone. The last group has all the outer
// variables.
std::vector<Split> split_at_poles(const Program& program, const std::vector<Role>& roles,
                                  const Groups& groups, const std::vector<Whole>& wholes,
                                  const std::vector<Zeros>& zeros, u64 prime, u64 seed, size_t threads);

}  // namespace ibpcut
