// What plain identities say about one sector: which integrals they leave, and what they imply for
// lower sectors. The level of a seed or an integral is its dots plus its rank.
#pragma once
#include "block.hpp"

namespace ibpcut {

using IntegralSum = std::vector<std::pair<Indices, Node>>;

// The simplest integrals that span the sector on its maximal cut. Seeds are widened from `least_level` on,
// until two levels in a row leave the same integrals.
std::vector<Indices> irreducible_integrals(const Identities& identities, Sector sector, int least_level);

// A sum of identities that vanishes on the maximal cut, and its terms in lower sectors.
struct Consequence {
  std::vector<std::pair<u32, Indices>> identities;  // (field, seed); empty for a random sum
  std::vector<std::pair<Indices, u64>> lower;
};

// All such sums with undotted seeds up to that rank or, if `each` is false, one random combination of them.
std::vector<Consequence> consequences(const Identities& identities, Sector sector, int rank, bool each,
                                      u64 seed);

IntegralSum identity_terms(const Identities& identities, const Seeded& identity);

}  // namespace ibpcut
