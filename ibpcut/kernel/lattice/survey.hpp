// What plain identities say about one sector: which integrals they leave, and what they imply for
// lower sectors. The level of a seed or an integral is its dots plus its rank.
#pragma once
#include <optional>

#include "block.hpp"

namespace ibpcut {

using IntegralSum = std::vector<std::pair<Indices, Node>>;

struct Survey {
  std::vector<Indices> irreducible;  // the simplest integrals that span the sector on its maximal cut
  std::optional<size_t> critical_points;
};

// Seeds are widened until they leave as many integrals as there are critical points, or two levels in a row
// leave the same integrals. Throws TooLarge if that does not happen within bounded memory.
Survey survey(const Identities& identities, Sector sector);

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
