// Unsigned integers of any size, with just what rational reconstruction and printing need.
// GMP would be a build requirement that pip cannot install.
#pragma once
#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "../field.hpp"
#include "../recycling.hpp"

namespace ibpcut {

class Natural {
 public:
  Natural(u64 value = 0) { assign(value); }
  void assign(u64 value) { limbs_.assign(value != 0, value); }
  void assign(const u64* limbs, size_t count) { limbs_.assign(limbs, limbs + count), trim(); }
  void read_decimal(std::string_view digits);

  bool is_zero() const { return limbs_.empty(); }
  bool is_one() const { return limbs_.size() == 1 && limbs_[0] == 1; }
  int bits() const { return is_zero() ? 0 : int(64 * limbs_.size()) - __builtin_clzll(limbs_.back()); }
  u128 low_bits() const { return is_zero() ? 0 : limbs_[0] | u128(limbs_.size() > 1 ? limbs_[1] : 0) << 64; }
  bool operator<(const Natural& other) const;

  // this = this * factor + addend, which must not be negative
  void multiply_add(u64 factor, i64 addend);
  // this += a * b
  void add_product(const Natural& a, const Natural& b);
  // The power of 2 in it, which must not be zero.
  int twos() const;
  // this *= 2^bits, rounded down
  void shift(int bits);
  // this %= divisor
  void reduce(const Natural& divisor, Natural& quotient);
  u64 modulo(const Field& field) const { return modulo(limbs_.data(), limbs_.size(), field); }
  static u64 modulo(const u64* limbs, size_t count, const Field& field);

  // Leaves this zero.
  void move_decimal_to(std::string& text);

  friend Natural gcd(Natural a, Natural b);
  friend Natural simplest_denominator(Natural residue, Natural modulus);

 private:
  struct Matrix {
    i64 a, b, c, d;
  };
  // Several steps of Euclid's algorithm on x >= y at once, found from their leading bits (Lehmer's method).
  // None has a quotient of more than SKIPPED_BITS. Nothing if there is no such step, or if x is short.
  static std::optional<Matrix> small_steps(const Natural& x, const Natural& y);
  // (x, y) = (a x + b y, c x + d y), which must not be negative.
  static void transform(Natural& x, Natural& y, Matrix m);
  void add_multiple(const Natural& other, u64 factor, size_t shift);
  void subtract_multiple(const Natural& other, u64 factor, size_t shift);
  double leading() const;
  void trim();

  Recycled<u64> limbs_;
};

// The denominator of the simplest fraction that is congruent to +-residue, or zero if none stands out.
// This is the maximal quotient rule: a small fraction shows as a large quotient in Euclid's algorithm.
Natural simplest_denominator(Natural residue, Natural modulus);

}  // namespace ibpcut
