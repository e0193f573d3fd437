// The expansion of a fraction in eps, where the first variable is d = 4 - 2 eps.
#pragma once
#include <map>

#include "peeling.hpp"

namespace ibpcut {

// The coefficient of each power up to `last` that is not zero. The lowest term in eps of the letters with d,
// to their powers, must be a number times the other letters to the powers `lowest`.
std::map<int, Fraction> series(const SparseRing& ring, const std::vector<Sparse>& letters, Fraction whole,
                               const Powers& lowest, int last);

}  // namespace ibpcut
