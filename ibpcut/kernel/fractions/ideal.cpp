#include "ideal.hpp"

#include <set>
#include <tuple>

namespace ibpcut {

// Beyond these the numbers in a quotient grow faster than its terms become fewer.
constexpr size_t MOST_ELEMENTS = 12, MOST_TERMS = 200;
constexpr int MOST_DEGREE = 7;  // of the intersection

// Where two curved letters meet in more than two variables, the further letters have inverses of high degree
// with long numbers. The pieces are then larger than the fraction.
static bool is_worth_it(const Keys& keys, const std::vector<Sparse>& modulus, const Sparse& q) {
  if (modulus.empty()) return true;
  if (keys.degree(modulus[0][0].key) * keys.degree(q[0].key) > MOST_DEGREE) return false;
  if (keys.degree(q[0].key) <= 1) return true;
  Key used = 0;
  for (const Monomial& term : q) used |= term.key;
  for (const Sparse& element : modulus)
    for (const Monomial& term : element) used |= term.key;
  int variables = 0;
  for (size_t n = 0; n < keys.names().size(); ++n) variables += keys.exponent(used, n) > 0;
  return variables <= 2;
}

// Buchberger's algorithm, with the pairs by rising least common multiple.
std::optional<Divisor> Divisor::of(const SparseRing& ring, const std::vector<Sparse>& modulus,
                                   const Sparse& q) {
  const Field& field = ring.field;
  if (!is_worth_it(ring.keys, modulus, q)) return std::nullopt;
  Divisor divisor;
  divisor.modulus_ = divisor.basis_ = modulus;
  divisor.cofactors_.resize(modulus.size());
  auto &basis = divisor.basis_, &cofactors = divisor.cofactors_;
  std::set<std::tuple<Key, size_t, size_t>> pairs;
  auto add = [&](Sparse element, Sparse cofactor) {
    const Key leading = element[0].key;
    for (size_t i = 0; i < basis.size(); ++i)
      if (Key common = ring.keys.gcd(basis[i][0].key, leading))
        pairs.emplace(ring.keys.product(basis[i][0].key, leading - common), i, basis.size());
    if (!leading) pairs.clear(), basis.clear(), cofactors.clear();
    const u64 inverse = field.inv(element[0].value);
    ring.scale(basis.emplace_back(std::move(element)), inverse);
    ring.scale(cofactors.emplace_back(std::move(cofactor)), inverse);
  };
  add(q, {{0, field.one()}});
  while (!pairs.empty()) {
    const auto [multiple, i, j] = *pairs.begin();
    pairs.erase(pairs.begin());
    const Monomial a{multiple - basis[i][0].key, field.one()},
        b{multiple - basis[j][0].key, field.neg(field.one())};
    Sparse element;
    Sparse used = divisor.divide(ring, ring.plus(ring.plus({}, a, basis[i]), b, basis[j]), element);
    if (element.empty()) continue;
    if (basis.size() >= MOST_ELEMENTS || element.size() > MOST_TERMS) return std::nullopt;
    Sparse cofactor = ring.minus(ring.plus(ring.plus({}, a, cofactors[i]), b, cofactors[j]), used);
    add(std::move(element), ring.divide(cofactor, modulus).remainder);
  }
  return divisor;
}

Sparse Divisor::divide(const SparseRing& ring, const Sparse& a, Sparse& remainder) const {
  SparseRing::Division division = ring.divide(a, basis_);
  remainder = std::move(division.remainder);
  if (modulus_.empty()) {
    ring.scale(division.quotients[0], cofactors_[0][0].value);
    return std::move(division.quotients[0]);
  }
  Sparse quotient;
  for (size_t g = 0; g < basis_.size(); ++g)
    quotient = ring.plus(quotient, ring.times(division.quotients[g], cofactors_[g]));
  return ring.divide(quotient, modulus_).remainder;
}

}  // namespace ibpcut
