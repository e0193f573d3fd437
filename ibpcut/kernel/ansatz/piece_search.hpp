// Finds the pieces of the parts of polynomials: what divides each, and its degrees, from one plane that holds
// the axis.
#pragma once
#include "part_probes.hpp"

namespace ibpcut {

// The factors hold the resultant of any two poles, unless that is a number.
struct Axis {
  u32 variable;                 // an outer one
  std::vector<Role> roles;      // of each factor; poles are linear, and free of the inner variable
  std::vector<Bounds> degrees;  // of each factor, in each group
  std::vector<bool> direct;     // whether a factor allows its part to be so
};

// Gives these splits their pieces, and returns the probes spent.
u64 find_pieces(const Program& program, const Axis& axis, const Groups& groups,
                const std::vector<Whole>& wholes, std::vector<Split>& splits, u64 prime, u64 seed,
                size_t threads);

}  // namespace ibpcut
