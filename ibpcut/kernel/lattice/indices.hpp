// Points of the index lattice: integrals, seeds, shifts and exponents of monomials.
#pragma once
#include <algorithm>
#include <array>
#include <cstring>

#include "../numbering.hpp"

namespace ibpcut {

constexpr int MAX_LINES = 32;
// Seeds stay within this size and shifts are far smaller, so that a sum fits into an index.
constexpr int MAX_INDEX = 100;

using Sector = u32;

struct TooLarge : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Indices {
  std::array<std::int8_t, MAX_LINES> a{};

  std::int8_t& operator[](int i) { return a[i]; }
  int operator[](int i) const { return a[i]; }
  bool operator==(const Indices& other) const { return !std::memcmp(&a, &other.a, sizeof a); }

  Indices operator+(const Indices& other) const {
    Indices sum;
    for (int i = 0; i < MAX_LINES; ++i) sum.a[i] = std::int8_t(a[i] + other.a[i]);
    return sum;
  }

  u64 hash() const {
    u64 w[4];
    std::memcpy(w, &a, sizeof w);
    return mix(w[0] + 0x9e3779b97f4a7c15ULL * w[1] + 0xc2b2ae3d27d4eb4fULL * w[2] +
               0x165667b19e3779f9ULL * w[3]);
  }

  // The places whose index is below `bound`, from the sign bits of eight places at a time.
  Sector below(int bound) const {
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    std::array<std::int8_t, MAX_LINES> shifted;
    for (int i = 0; i < MAX_LINES; ++i) shifted[i] = std::int8_t(a[i] - bound);
    u64 w[4];
    std::memcpy(w, &shifted, sizeof w);
    Sector places = 0;
    for (int i = 0; i < 4; ++i)
      places |= Sector(((w[i] & 0x8080808080808080ULL) * 0x0002040810204081ULL) >> 56) << 8 * i;
    return places;
  }
  Sector sector() const { return ~below(1); }

  int dots() const {
    int n = 0;
    for (int x : a) n += x > 1 ? x - 1 : 0;
    return n;
  }
  int rank() const {
    int n = 0;
    for (int x : a) n += x < 0 ? -x : 0;
    return n;
  }
};

inline bool has(Sector sector, int line) { return sector >> line & 1; }
inline Sector all_lines(int size) { return Sector((u64(1) << size) - 1); }

inline Indices corner_of(Sector sector) {
  Indices corner;
  for (int i = 0; i < MAX_LINES; ++i) corner[i] = has(sector, i);
  return corner;
}

// With one more dot on a line of its sector, or one more numerator on any other.
inline Indices next_to(Indices integral, int line) {
  integral[line] += integral[line] > 0 ? 1 : -1;
  return integral;
}

// Calls visit(base + step * e) for each e of this total on the given places, in the order of integrals.
template <class Visit>
void distribute(Indices base, Sector places, int total, int step, Visit&& visit) {
  if (!total) return visit(base);
  if (!places) return;
  int last = 31 - __builtin_clz(places), start = base[last];
  places ^= Sector(1) << last;
  for (int e = places ? 0 : total; e <= total; ++e) {
    base[last] = std::int8_t(start + step * e);
    distribute(base, places, total - e, step, visit);
  }
}

// The number of such e.
inline double distributions(int places, int total) {
  double count = 1;
  for (int k = 1; k <= total; ++k) count = count * (places - 1 + k) / k;
  return count;
}

// A line with a symbolic power never leaves its sector. Its index is kept with this added, so that it is
// positive.
constexpr int SYMBOLIC_OFFSET = 63;

// The integrals of a family. On a symbolic line, an index above 1 counts as dots, and one below as rank.
struct Lattice {
  int size;
  Sector symbolic;

  template <class Visit>
  void for_each(Sector sector, int dots, int rank, Visit&& visit) const {
    if (std::max(dots, rank) >= (symbolic ? SYMBOLIC_OFFSET - 4 : MAX_INDEX))
      throw TooLarge("the indices grow too large");
    Indices corner = corner_of(sector);
    for (int i = 0; i < size; ++i) corner[i] += has(symbolic, i) * SYMBOLIC_OFFSET;
    distribute(corner, (all_lines(size) & ~sector) | symbolic, rank, -1, [&](const Indices& numerator) {
      distribute(numerator, sector & ~(symbolic & numerator.below(SYMBOLIC_OFFSET + 1)), dots, 1, visit);
    });
  }

  // The ordering of family/integrals.py within one sector: dots, rank, then sizes from the last index on.
  u64 place(const Indices& integral) const;
};

inline int dots_at(u64 place) { return int(place >> 56); }
inline int rank_at(u64 place) { return int(place >> 48 & 255); }

}  // namespace ibpcut
