#include "indices.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

constexpr int MAX_TOTAL = 256;
constexpr u64 LIMIT = u64(1) << 48;

// up_to[k][n]: how many ways there are to put at most n on k places, capped at LIMIT.
struct Counts {
  u64 up_to[MAX_LINES + 1][MAX_TOTAL];
  constexpr Counts() : up_to{} {
    for (int k = 0; k <= MAX_LINES; ++k)
      for (int n = 0; n < MAX_TOTAL; ++n)
        up_to[k][n] = k && n ? std::min(LIMIT, up_to[k - 1][n] + up_to[k][n - 1]) : 1;
  }
};
constexpr Counts COUNTS;

}  // namespace

u64 Lattice::place(const Indices& given) const {
  Indices integral = given;
  u64 signs = 0;
  const int count = __builtin_popcount(symbolic);
  for (Sector left = symbolic; left; left &= left - 1) {
    const int i = __builtin_ctz(left), index = given[i] - SYMBOLIC_OFFSET;
    integral[i] = std::int8_t(index > 0 ? index : index - 1);
    signs = 2 * signs + (index > 0);
  }
  int dots = integral.dots(), rank = integral.rank(), left = dots + rank;
  if (left >= MAX_TOTAL || COUNTS.up_to[size - 1][left] >= LIMIT >> count)
    throw TooLarge("the indices grow too large");
  u64 before = 0;
  for (int i = size - 1; i > 0 && left; --i) {
    int e = integral[i] > 0 ? integral[i] - 1 : -integral[i];
    before += COUNTS.up_to[i][left] - COUNTS.up_to[i][left - e];
    left -= e;
  }
  return u64(dots) << 56 | u64(rank) << 48 | before << count | signs;
}

}  // namespace ibpcut
