// Partial fractions in the first variable alone, where its letters are linear and have no other variable.
#pragma once
#include "peeling.hpp"

namespace ibpcut {

// Whether the letter is such a one.
bool is_pole(const Keys& keys, const Sparse& letter);

// Each fraction has one power of one pole, or one power of the first variable above. The other letters stay.
std::vector<Fraction> split_at_poles(const SparseRing& ring, const std::vector<Sparse>& letters,
                                     Fraction whole);

}  // namespace ibpcut
