#include "series.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

// By powers of eps, from the first that is there, whose number is added to `order`.
std::vector<Sparse> in_eps(const SparseRing& ring, const Sparse& a, int& order) {
  const Sparse image{{ring.keys.power(0, 1), ring.field.from_signed(-2)}, {0, ring.field.from(4)}};
  std::vector<Sparse> rows = ring.rows(ring.substituted(a, image));
  auto first = std::find_if(rows.begin(), rows.end(), [](const Sparse& row) { return !row.empty(); });
  if (first == rows.end()) throw Unlucky("a polynomial vanishes");
  order += int(first - rows.begin());
  rows.erase(rows.begin(), first);
  return rows;
}

}  // namespace

// With N/U = sum of c_k eps^k and c_k = P_k/U_0^(k+1):  P_k = N_k U_0^k - sum over j > 0 of U_j U_0^(j-1)
// P_(k-j).
std::map<int, Fraction> series(const SparseRing& ring, const std::vector<Sparse>& letters, Fraction whole,
                               const Powers& lowest, int last) {
  const Sparse one{{0, ring.field.one()}};
  int first = 0, pole = 0;
  std::vector<Sparse> top = in_eps(ring, whole.numerator, first);
  std::vector<std::vector<Sparse>> parts;
  Sparse product = one;
  for (size_t k = 0; k < letters.size(); ++k) {
    for (int n = 0; n < lowest[k]; ++n) product = ring.times(product, letters[k]);
    if (ring.rows(letters[k]).size() > 1)
      for (; whole.powers[k]; --whole.powers[k]) parts.push_back(in_eps(ring, letters[k], pole));
  }
  const size_t count = std::max(0, last - first + pole + 1);
  if (!count) return {};
  top.resize(count);
  std::vector<Sparse> bottom(count), found;
  bottom[0] = one;
  for (const std::vector<Sparse>& part : parts)
    for (size_t k = count; k-- > 0;) {
      bottom[k] = ring.times(bottom[k], part[0]);
      for (size_t j = 1; j <= k && j < part.size(); ++j)
        bottom[k] = ring.plus(bottom[k], ring.times(bottom[k - j], part[j]));
    }
  const u64 scale = ring.field.mul(product[0].value, ring.field.inv(bottom[0][0].value));
  for (size_t k = 0; k < count; ++k) ring.scale(top[k], scale), ring.scale(bottom[k], scale);
  std::map<int, Fraction> orders;
  for (size_t k = 0; k < count; ++k) {
    Sparse numerator = top[k];
    for (size_t j = k; j > 0; --j)
      numerator = ring.minus(ring.times(numerator, product), ring.times(bottom[j], found[k - j]));
    for (size_t n = 0; n < letters.size(); ++n) whole.powers[n] += lowest[n];
    if (!numerator.empty()) orders[first - pole + int(k)] = {whole.powers, numerator};
    found.push_back(std::move(numerator));
  }
  return orders;
}

}  // namespace ibpcut
