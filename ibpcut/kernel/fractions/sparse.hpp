// Sparse polynomials in named variables, modulo a prime.
#pragma once
#include <string>
#include <string_view>

#include "../field.hpp"
#include "../recycling.hpp"

namespace ibpcut {

// A monomial: its exponents and their sum, side by side. Keys add as monomials multiply, and compare as they
// do.
using Key = u128;

struct Monomial {
  Key key;
  u64 value;
  bool operator==(const Monomial& other) const { return key == other.key && value == other.value; }
};

using Sparse = Recycled<Monomial>;  // by falling keys, without zeros

struct DegreeTooHigh : std::overflow_error {
  DegreeTooHigh() : std::overflow_error("a degree is too high for so many variables") {}
};

// The order is by degree, and then lexicographic.
class Keys {
 public:
  explicit Keys(std::vector<std::string> names);

  const std::vector<std::string>& names() const { return names_; }
  void require(i64 degree) const {
    if (degree < 0 || degree > mask_ / 2) throw DegreeTooHigh();
  }
  Key power(size_t name, i64 exponent) const {
    return require(exponent), Key(exponent) << shift(name) | Key(exponent) << degree_shift_;
  }
  Key product(Key a, Key b) const { return checked(a + b); }
  Key checked(Key key) const { return key & guard_ ? throw DegreeTooHigh() : key; }
  int exponent(Key key, size_t name) const { return int(key >> shift(name)) & mask_; }
  int degree(Key key) const { return int(key >> degree_shift_) & mask_; }
  Key lexicographic(Key key) const { return key & ~(Key(mask_) << degree_shift_); }
  bool divides(Key a, Key b) const { return (((b | guard_) - a) & guard_) == guard_; }
  Key gcd(Key a, Key b) const;

 private:
  int shift(size_t name) const { return int(names_.size() - name - 1) * bits_; }

  std::vector<std::string> names_;
  int bits_, mask_, degree_shift_;
  Key guard_ = 0;  // the top bit of each exponent stays clear
};

class SparseRing {
 public:
  SparseRing(const Keys& keys, const Field& field) : keys(keys), field(field) {}

  // Of an expanded polynomial, such as 3*d^2*s-t+4.
  Sparse parse(std::string_view text) const;
  // Sorts the terms and adds those that are alike.
  void tidy(Sparse& terms) const;
  // a + factor * b
  Sparse plus(const Sparse& a, Monomial factor, const Sparse& b) const;
  Sparse plus(const Sparse& a, const Sparse& b) const { return plus(a, {0, field.one()}, b); }
  Sparse minus(const Sparse& a, const Sparse& b) const { return plus(a, {0, field.neg(field.one())}, b); }
  Sparse times(const Sparse& a, const Sparse& b) const;
  void scale(Sparse& a, u64 factor) const;
  // Variable n gets the exponents of the variable from[n].
  void permute(Sparse& a, const std::vector<size_t>& from) const;
  // The coefficient of each power of the first variable.
  std::vector<Sparse> rows(const Sparse& a) const;
  // With `image` in the place of the first variable.
  Sparse substituted(const Sparse& a, const Sparse& image) const;

  struct Division {
    Recycled<Sparse> quotients;
    Sparse remainder;
  };
  // With `exact` it stops at the remainder's first term.
  Division divide(const Sparse& a, const std::vector<Sparse>& divisors, bool exact = false) const;
  // Leaves `a` as it is unless the divisor divides it.
  bool divide_out(Sparse& a, const Sparse& divisor) const;

  const Keys& keys;
  const Field field;

 private:
  Division divide_by_short(const Sparse& a, const Sparse& divisor, bool exact) const;
};

}  // namespace ibpcut
