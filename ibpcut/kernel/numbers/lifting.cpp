#include "lifting.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace ibpcut {

std::vector<u64> Radix::places(const Field& other) const {
  std::vector<u64> values{other.one()};
  for (const Field& field : fields_) values.push_back(other.mul(values.back(), other.from(field.prime())));
  return values;
}

void Radix::add_prime(u64 prime) {
  Field field(prime);
  std::vector<u64> values = places(field);
  inverses_.push_back(field.inv(values.back()));
  places_.push_back(std::move(values));
  fields_.push_back(field);
  modulus_.multiply_add(prime, 0);
}

// Miller and Rabin's test, with bases that are enough below 2^64.
static bool is_prime(u64 odd) {
  const Field field(odd);
  const int twos = __builtin_ctzll(odd - 1);
  for (u64 base : {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37}) {
    u64 power = field.one();
    for (u64 square = field.from(base), e = (odd - 1) >> twos; e; e >>= 1, square = field.mul(square, square))
      if (e & 1) power = field.mul(power, square);
    if (power == field.one()) continue;
    for (int k = 1; power != field.neg(field.one()); ++k, power = field.mul(power, power))
      if (k == twos) return false;
  }
  return true;
}

u64 Radix::add_prime_above(u64 from) {
  auto is_own = [&](const Field& field) { return field.prime() == from; };
  do from = (from + 1) | 1;
  while (!is_prime(from) || std::any_of(fields_.begin(), fields_.end(), is_own));
  add_prime(from);
  return from;
}

bool Radix::magnitude(const i64* digits, Natural& out) const {
  size_t k = size() - 1;
  while (k && !digits[k]) --k;
  bool negative = digits[k] < 0;
  out.assign(u64(std::llabs(digits[k])));
  while (k-- > 0) out.multiply_add(fields_[k].prime(), negative ? -digits[k] : digits[k]);
  return negative;
}

bool Lifted::leaves(const Radix& radix, int bits) const {
  const i64 limit = i64(radix.field(radix.size() - 1).prime() >> bits);
  for (size_t t = 1; t <= terms.size(); ++t)
    if (std::llabs(digits[t * radix.size() - 1]) > limit) return false;
  return true;
}

bool lift(const Radix& radix, const std::vector<std::vector<double>>& residues, Lifted& lifted, size_t first,
          size_t last) {
  size_t primes = radix.size();
  last = std::min(last, residues[0].size());
  lifted.terms.resize(last - first);
  size_t count = 0;
  for (size_t i = first; i < last; ++i) {
    bool any = false;
    for (const auto& values : residues) any |= values[i] != 0;
    lifted.terms[count] = u32(i), count += any;
  }
  lifted.terms.resize(count);
  lifted.digits.resize(lifted.terms.size() * primes);
  lifted.denominator.assign(1);
  // A fraction n/q passes for a small integer now and then. With many terms another one gives q away.
  i64 small = i64(radix.field(primes - 1).prime() >> (lifted.terms.size() < 16 ? 10 : 5));
  std::vector<u64> scales(primes);
  Natural large;
  auto is_small = [&](size_t t) {
    i64* digits = &lifted.digits[t * primes];
    radix.digits(residues, lifted.terms[t], scales.data(), digits);
    return std::llabs(digits[primes - 1]) <= small;
  };
  // The highest terms have the smallest coefficients, so the denominator shows there with the fewest primes.
  for (;;) {
    for (size_t k = 0; k < primes; ++k) scales[k] = lifted.denominator.modulo(radix.field(k));
    size_t t = lifted.terms.size();
    while (t && is_small(t - 1)) --t;
    if (!t) return true;
    radix.magnitude(&lifted.digits[(t - 1) * primes], large);
    Natural more = simplest_denominator(large, radix.modulus()), product;
    product.add_product(more, lifted.denominator);
    if (more.bits() < 2 || product.bits() > 4 * radix.modulus().bits()) {
      // If only a few are large, they may be integers that just fit.
      size_t few = lifted.terms.size() / 16;
      while (few && --t) few -= !is_small(t - 1);
      return few > 0;
    }
    lifted.denominator = product;
  }
}

std::vector<double> reduced(const Radix& radix, const Lifted& lifted, size_t first, size_t count,
                            const Field& field) {
  const std::vector<u64> places = radix.places(field);
  const u64 inverse = field.inv(lifted.denominator.modulo(field));
  std::vector<double> numbers(count, 0);
  for (size_t t = 0; t < lifted.terms.size(); ++t)
    numbers.at(lifted.terms[t] - first) = double(field.balanced(field.mul(
        Radix::residue(field, places.data(), &lifted.digits[t * radix.size()], radix.size()), inverse)));
  return numbers;
}

std::vector<double> shifted(const Field& field, const std::vector<double>& residues, u32 rows, int by) {
  // [j][k]: the coefficient of y^k in (y + by)^j
  const size_t width = padded(rows), count = residues.size() / rows;
  std::vector<double> matrix, result(count * width);
  std::vector<u64> power(width, 0);
  power[0] = field.one();
  for (size_t j = 0; j < rows; ++j) {
    for (u64 entry : power) matrix.push_back(to_lane(field, entry));
    for (size_t k = rows; k-- > 0;)
      power[k] = field.add(k ? power[k - 1] : 0, field.mul(field.from_signed(by), power[k]));
  }
  chosen_lanes().product(result.data(), count, residues.data(), rows, 1, rows, matrix.data(), width,
                         field.prime());
  for (size_t n = 1; n < count; ++n)
    std::memmove(&result[n * rows], &result[n * width], rows * sizeof(double));
  result.resize(residues.size());
  return result;
}

}  // namespace ibpcut
