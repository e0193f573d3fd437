// From residues modulo several primes to integers over one common denominator.
#pragma once
#include "../replay/dispatch.hpp"
#include "natural.hpp"

namespace ibpcut {

// Chinese remaindering in Garner's mixed radix, with balanced digits: the last digit tells an integer's size.
class Radix {
 public:
  void add_prime(u64 prime);
  // Adds the next prime above `from` that it does not have yet, and returns it.
  u64 add_prime_above(u64 from);
  size_t size() const { return fields_.size(); }
  const Field& field(size_t k) const { return fields_[k]; }
  const Natural& modulus() const { return modulus_; }

  // The digits of the integer that is residues[k][index] * scales[k] modulo each prime.
  void digits(const std::vector<std::vector<double>>& residues, size_t index, const u64* scales,
              i64* __restrict out) const {
    for (size_t k = 0; k < size(); ++k) {
      const Field& field = fields_[k];
      u64 digit = field.mul(residue_of(residues[k][index], field.prime()), scales[k]);
      if (k) digit = field.mul(field.sub(digit, residue(field, places_[k].data(), out, k)), inverses_[k]);
      out[k] = field.balanced(digit);
    }
  }
  // Returns whether the integer is negative.
  bool magnitude(const i64* digits, Natural& out) const;
  // The place values modulo another prime, and with them an integer's residue there.
  std::vector<u64> places(const Field& other) const;
  static u64 residue(const Field& other, const u64* places, const i64* digits, size_t count) {
    // The places are in Montgomery form and the digits are not, so the result is a plain residue.
    // Digits are below 2^49: the offset makes the sum positive, and 2^13 terms stay within reach of one
    // reduction.
    __int128 sum = __int128(other.prime()) << 62;
    for (size_t i = 0; i < count; ++i) sum += __int128(i64(places[i])) * digits[i];
    return other.reduce(u128(sum));
  }

 private:
  std::vector<Field> fields_;
  std::vector<std::vector<u64>> places_;
  std::vector<u64> inverses_;
  Natural modulus_{1};
};

struct Lifted {
  Natural denominator;
  std::vector<u32> terms;   // the indices whose coefficient is not zero
  std::vector<i64> digits;  // of their numerators, radix.size() for each

  // Whether all numerators leave so many bits of the last prime spare.
  bool leaves(const Radix& radix, int bits) const;
};

// False if more primes are needed. True is a strong hint but no proof: check the result at another prime.
// Only the indices first <= i < last are taken.
bool lift(const Radix& radix, const std::vector<std::vector<double>>& residues, Lifted& lifted,
          size_t first = 0, size_t last = SIZE_MAX);

// The `count` numbers from the index `first` on, modulo another prime.
std::vector<double> reduced(const Radix& radix, const Lifted& lifted, size_t first, size_t count,
                            const Field& field);

// Each run of `rows` numbers, the coefficients of a polynomial p(y), becomes those of p(y + by).
std::vector<double> shifted(const Field& field, const std::vector<double>& residues, u32 rows, int by);

}  // namespace ibpcut
