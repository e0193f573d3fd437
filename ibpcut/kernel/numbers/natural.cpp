#include "natural.hpp"

#include <algorithm>
#include <numeric>

#include "../text/spelling.hpp"

namespace ibpcut {

constexpr double LIMB = 18446744073709551616.0;
constexpr int SKIPPED_BITS = 24;

void Natural::trim() {
  while (!limbs_.empty() && !limbs_.back()) limbs_.pop_back();
}

bool Natural::operator<(const Natural& other) const {
  if (limbs_.size() != other.limbs_.size()) return limbs_.size() < other.limbs_.size();
  return std::lexicographical_compare(limbs_.rbegin(), limbs_.rend(), other.limbs_.rbegin(),
                                      other.limbs_.rend());
}

void Natural::multiply_add(u64 factor, i64 addend) {
  __int128 carry = addend;  // factors are primes below 2^62, so the sign bit is free
  for (u64& limb : limbs_) {
    carry += __int128(u128(limb) * factor);
    limb = u64(carry);
    carry >>= 64;
  }
  if (carry) limbs_.push_back(u64(carry));
  else trim();
}

void Natural::add_multiple(const Natural& other, u64 factor, size_t shift) {
  if (limbs_.size() < other.limbs_.size() + shift) limbs_.resize(other.limbs_.size() + shift, 0);
  u128 carry = 0;
  for (size_t i = shift; i < limbs_.size(); ++i) {
    carry += limbs_[i];
    if (i - shift < other.limbs_.size()) carry += u128(other.limbs_[i - shift]) * factor;
    limbs_[i] = u64(carry);
    carry >>= 64;
  }
  if (carry) limbs_.push_back(u64(carry));
  else trim();
}

void Natural::subtract_multiple(const Natural& other, u64 factor, size_t shift) {
  u128 borrow = 0;
  for (size_t i = shift; i < limbs_.size(); ++i) {
    if (i - shift < other.limbs_.size()) borrow += u128(other.limbs_[i - shift]) * factor;
    u64 low = u64(borrow);
    borrow = (borrow >> 64) + (limbs_[i] < low);
    limbs_[i] -= low;
  }
  trim();
}

void Natural::add_product(const Natural& a, const Natural& b) {
  for (size_t i = 0; i < a.limbs_.size(); ++i) add_multiple(b, a.limbs_[i], i);
}

void Natural::read_decimal(std::string_view digits) {
  limbs_.clear();
  for (const char *at = digits.data(), *end = at + digits.size(); at != end;) {
    const auto [value, scale] = read_digits(at, end);
    if (scale == 1) throw std::invalid_argument("not a decimal number");
    multiply_add(scale, i64(value));
  }
}

int Natural::twos() const {
  size_t k = 0;
  while (!limbs_.at(k)) ++k;
  return int(64 * k) + __builtin_ctzll(limbs_[k]);
}

void Natural::shift(int bits) {
  for (; bits > 0; bits -= std::min(bits, 61)) multiply_add(u64(1) << std::min(bits, 61), 0);
  for (int step; bits < 0; bits += step, trim()) {
    step = std::min(-bits, 63);
    for (size_t k = 0; k < limbs_.size(); ++k)
      limbs_[k] = limbs_[k] >> step | (k + 1 < limbs_.size() ? limbs_[k + 1] << (64 - step) : 0);
  }
}

double Natural::leading() const {
  size_t n = limbs_.size();
  return double(limbs_[n - 1]) + (n > 1 ? double(limbs_[n - 2]) / LIMB : 0);
}

void Natural::reduce(const Natural& divisor, Natural& quotient) {
  static const Natural one(1);
  if (limbs_.size() == 1 && divisor.limbs_.size() == 1) {
    const u64 whole = limbs_[0] / divisor.limbs_[0];
    limbs_[0] -= whole * divisor.limbs_[0];
    return trim(), quotient.assign(whole);
  }
  quotient.assign(0);
  while (!(*this < divisor)) {
    // A part of the quotient from the leading digits, rounded down so that it is never too large.
    size_t shift = limbs_.size() - divisor.limbs_.size();
    double ratio = leading() / divisor.leading() * (1 - 0x1p-48);
    if (ratio < 1 && shift) --shift, ratio *= LIMB;
    u64 factor = std::max<u64>(1, u64(ratio));
    subtract_multiple(divisor, factor, shift);
    quotient.add_multiple(one, factor, shift);
  }
}

u64 Natural::modulo(const u64* limbs, size_t count, const Field& field) {
  u64 sum = 0;
  for (size_t i = count; i-- > 0;) sum = field.add(field.from(sum), field.from(limbs[i]));
  return sum;
}

void Natural::move_decimal_to(std::string& text) {
  Recycled<u64> groups;
  for (; limbs_.size() > 1; trim()) {
    u64& remainder = groups.emplace_back(0);
    for (size_t i = limbs_.size(); i-- > 0;) {
      const u128 part = u128(remainder) << 64 | limbs_[i];
      limbs_[i] = u64(part / SIXTEEN_DIGITS);
      remainder = u64(part) - limbs_[i] * SIXTEEN_DIGITS;
    }
  }
  char digits[32];
  text.append(digits, write_decimal(digits, low_bits()) - digits);
  for (; !groups.empty(); groups.pop_back())
    text.append(digits, write_group(digits, groups.back(), true) - digits);
  limbs_.clear();
}

std::optional<Natural::Matrix> Natural::small_steps(const Natural& x, const Natural& y) {
  const size_t size = x.limbs_.size();
  if (size < 3 || y.limbs_.size() + 1 < size || x < y) return std::nullopt;
  auto leading = [&, shift = 66 - __builtin_clzll(x.limbs_.back())](const Natural& n) {
    return i64((u128(n.limbs_.size() == size ? n.limbs_.back() : 0) << 64 | n.limbs_[size - 2]) >> shift);
  };
  Matrix m{1, 0, 0, 1};
  // The quotient is sure while it is the same at both ends of what the lower bits can add.
  for (i64 u = leading(x), v = leading(y); v + m.c > 0 && v + m.d > 0;) {
    const i64 q = (u + m.a) / (v + m.c);
    if (q >> SKIPPED_BITS || q != (u + m.b) / (v + m.d)) break;
    m = {m.c, m.d, m.a - q * m.c, m.b - q * m.d};
    u = std::exchange(v, u - q * v);
  }
  return m.b ? std::optional(m) : std::nullopt;
}

void Natural::transform(Natural& x, Natural& y, Matrix m) {
  const size_t size = std::max(x.limbs_.size(), y.limbs_.size()) + 1;
  x.limbs_.resize(size, 0), y.limbs_.resize(size, 0);
  __int128 first = 0, second = 0;
  for (size_t i = 0; i < size; ++i, first >>= 64, second >>= 64) {
    const __int128 u = x.limbs_[i], v = y.limbs_[i];
    x.limbs_[i] = u64(first += m.a * u + m.b * v), y.limbs_[i] = u64(second += m.c * u + m.d * v);
  }
  x.trim(), y.trim();
}

Natural gcd(Natural a, Natural b) {
  for (Natural quotient; !b.is_zero();) {
    if (a.limbs_.size() == 1 && b.limbs_.size() == 1)
      return a.limbs_[0] = std::gcd(a.limbs_[0], b.limbs_[0]), a;
    if (const auto steps = Natural::small_steps(a, b)) Natural::transform(a, b, *steps);
    else a.reduce(b, quotient), std::swap(a, b);
  }
  return a;
}

Natural simplest_denominator(Natural residue, Natural modulus) {
  Natural best, quotient, before(0), denominator(1);
  // Chance alone gives a quotient about as large as the number of steps.
  int best_bits = std::min(modulus.bits() / 4, SKIPPED_BITS);
  while (!residue.is_zero() && modulus.bits() > best_bits) {
    if (const auto m = Natural::small_steps(modulus, residue)) {
      Natural::transform(modulus, residue, *m);
      Natural::transform(before, denominator,
                         {std::abs(m->a), std::abs(m->b), std::abs(m->c), std::abs(m->d)});
      continue;
    }
    modulus.reduce(residue, quotient);
    if (quotient.bits() > best_bits) best_bits = quotient.bits(), best = denominator;
    before.add_product(quotient, denominator);
    std::swap(before, denominator);
    std::swap(modulus, residue);
  }
  return best;
}

}  // namespace ibpcut
