// Finds the terms of polynomials: each is interpolated at one value of the inner variable, and split there.
#pragma once
#include "../interpolation/terms.hpp"
#include "splitting.hpp"

namespace ibpcut {

// A factor's exponents of all variables, and its residues.
using FactorTerms = std::vector<std::pair<std::vector<int>, u64>>;

// `roles` and `factors` have an entry for each of the program's last outputs. Also returns the probes spent.
std::pair<std::vector<Terms>, u64> find_terms(const Program& program, const std::vector<Role>& roles,
                                              const std::vector<FactorTerms>& factors, const Groups& groups,
                                              const std::vector<Whole>& wholes, u64 prime, u64 seed,
                                              size_t threads);

}  // namespace ibpcut
