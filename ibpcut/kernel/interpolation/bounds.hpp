// The exponents that a polynomial's degrees allow.
#pragma once
#include <algorithm>
#include <array>
#include <cstring>

#include "../field.hpp"

namespace ibpcut {

constexpr u32 MAX_VARIABLES = 32;

struct Exponents {
  std::array<std::uint16_t, MAX_VARIABLES> e{};
  bool operator==(const Exponents& other) const { return e == other.e; }
  u64 hash() const {
    u64 words[MAX_VARIABLES / 4], sum = 0;
    std::memcpy(words, &e, sizeof words);
    for (u64 word : words) sum = sum * 0x9e3779b97f4a7c15ULL + word;
    return mix(sum);
  }
};

// The total degree in the outer variables of each group (a bit mask) is at most the bound at the same place.
// Each variable must be in a group.
using Groups = std::vector<u32>;
using Bounds = std::vector<int>;

// Calls visit(point, most) for each choice of all exponents but the last, which may then be 0 to `most`.
template <class Visit>
void for_each_fibre(u32 variables, const Groups& groups, Bounds& left, Exponents& point, u32 v,
                    Visit&& visit) {
  int most = 65535;
  for (size_t g = 0; g < groups.size(); ++g)
    if (groups[g] >> v & 1) most = std::min(most, left.at(g));
  if (v + 1 >= variables) return visit(point, variables ? most : 0);
  for (int e = 0; e <= most; ++e) {
    point.e[v] = std::uint16_t(e);
    for_each_fibre(variables, groups, left, point, v + 1, visit);
    for (size_t g = 0; g < groups.size(); ++g) left[g] -= groups[g] >> v & 1;
  }
  for (size_t g = 0; g < groups.size(); ++g) left[g] += (most + 1) * int(groups[g] >> v & 1);
}

inline u64 count_points(u32 variables, const Groups& groups, Bounds bounds) {
  if (variables > MAX_VARIABLES) throw std::invalid_argument("too many variables");
  u64 count = 0;
  Exponents point;
  for_each_fibre(variables, groups, bounds, point, 0, [&](const Exponents&, int most) {
    if ((count += most + 1) >> 31) throw std::bad_alloc();
  });
  return count;
}

}  // namespace ibpcut
