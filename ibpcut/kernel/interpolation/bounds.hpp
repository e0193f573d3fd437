// The exponents that a polynomial's degrees allow.
#pragma once
#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <optional>
#include <tuple>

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

// The place of a group, or else that of the last one, which has all variables.
inline size_t group_of(const Groups& groups, u32 group) {
  return std::find(groups.begin(), groups.end() - 1, group) - groups.begin();
}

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

// Makes the bounds, which may be missing, allow what the others do.
inline void widen(Bounds& bounds, const Bounds& others) {
  if (bounds.empty()) bounds = others;
  for (size_t g = 0; g < others.size(); ++g) bounds.at(g) = std::max(bounds[g], others[g]);
}

// The exponents within some bounds, and those of a staircase along one variable, the axis. Either may be
// missing.
struct Region {
  std::optional<Bounds> bounds;
  u32 axis = 0;
  std::vector<Bounds> stairs = {};  // for each exponent of the axis; they allow none of it, and do not grow

  bool operator<(const Region& other) const {
    return std::tie(bounds, axis, stairs) < std::tie(other.bounds, other.axis, other.stairs);
  }
  // What both have is visited twice.
  template <class Visit>
  void for_each(u32 variables, const Groups& groups, Visit&& visit) const {
    auto within = [&](Bounds left, size_t height) {
      Exponents start;
      for_each_fibre(variables, groups, left, start, 0, [&](Exponents point, int most) {
        for (int e = 0; e <= most; ++e) {
          point.e[variables ? variables - 1 : 0] = std::uint16_t(e);
          if (height) point.e[axis] = std::uint16_t(height);
          visit(point);
        }
      });
    };
    if (bounds) within(*bounds, 0);
    for (size_t height = 0; height < stairs.size(); ++height) within(stairs[height], height);
  }
};

// The numbers of points, each counted once.
class Sizes {
 public:
  Sizes(u32 variables, const Groups& groups) : variables_(variables), groups_(groups) {}
  u64 operator()(const Bounds& bounds) {
    u64& known = known_[bounds];
    return known ? known : known = count_points(variables_, groups_, bounds);
  }
  // At most so many.
  u64 operator()(const Region& region) {
    u64 count = region.bounds ? (*this)(*region.bounds) : 0;
    for (const Bounds& stair : region.stairs) count += (*this)(stair);
    return count;
  }

 private:
  const u32 variables_;
  const Groups& groups_;
  std::map<Bounds, u64> known_;
};

}  // namespace ibpcut
