// Arithmetic modulo an odd prime below 2^63, in Montgomery form.
#pragma once
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

namespace ibpcut {

using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i64 = std::int64_t;
using u128 = unsigned __int128;

// A random point or prime was special. The caller draws again.
struct Unlucky : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct DivisionByZero : Unlucky {
  DivisionByZero() : Unlucky("division by zero") {}
};

class Field {
 public:
  explicit Field(u64 prime) : p_(prime) {
    if (prime < 3 || prime % 2 == 0 || prime >> 63)
      throw std::invalid_argument("need an odd prime below 2^63");
    inverse_ = prime;
    for (int i = 0; i < 6; ++i) inverse_ *= 2 - prime * inverse_;
    one_ = u64((u128(1) << 64) % prime);
    square_ = u64(u128(one_) * one_ % prime);
  }

  u64 prime() const { return p_; }
  u64 one() const { return one_; }
  u64 from(u64 x) const { return mul(x, square_); }
  // Signs cannot be predicted, so nothing here branches on one.
  u64 from_signed(i64 x) const { return sub(from(u64(x)), square_ & u64(x >> 63)); }
  u64 residue(u64 a) const { return reduce(a); }
  i64 centred(u64 a) const { return balanced(reduce(a)); }
  i64 balanced(u64 plain) const { return i64(plain - (p_ & u64(i64(p_ / 2 - plain) >> 63))); }

  // x / 2^64 modulo the prime, for x < prime * 2^64: this finishes a product, or a sum of them.
  u64 reduce(u128 x) const { return wrap(u64(x >> 64) - u64((u128(u64(x) * inverse_) * p_) >> 64)); }

  // sum + a * b, kept within reach of `reduce`.
  u128 accumulate(u128 sum, u64 a, u64 b) const {
    sum += u128(a) * b;
    return u128(wrap(u64(sum >> 64) - p_)) << 64 | u64(sum);
  }

  u64 add(u64 a, u64 b) const { return wrap(a + b - p_); }
  u64 sub(u64 a, u64 b) const { return wrap(a - b); }
  u64 neg(u64 a) const { return wrap(-a); }
  u64 mul(u64 a, u64 b) const { return reduce(u128(a) * b); }
  u64 mul_add(u64 a, u64 b, u64 c, u64 d) const { return reduce(u128(a) * b + u128(c) * d); }

  u64 inv(u64 a) const {
    if (!a) throw DivisionByZero();
    if (a == one_ || a == p_ - one_) return a;
    // Euclid's algorithm gives the plain inverse, and two products with 2^128 put it into Montgomery form.
    i64 factor = 1, previous_factor = 0;
    for (u64 previous = p_; a > 1;) {
      u64 quotient = previous / a;
      previous = std::exchange(a, previous - quotient * a);
      previous_factor = std::exchange(factor, previous_factor - i64(quotient) * factor);
    }
    return from(from_signed(factor));
  }

  // Montgomery's trick: one inversion for all.
  void invert(std::vector<u64>& values) const {
    std::vector<u64> before(values.size());
    u64 product = one_;
    for (size_t at = 0; at < values.size(); ++at) product = mul(before[at] = product, values[at]);
    product = inv(product);
    for (size_t at = values.size(); at-- > 0;)
      product = mul(product, std::exchange(values[at], mul(product, before[at])));
  }

 private:
  u64 wrap(u64 x) const { return x + (p_ & u64(i64(x) >> 63)); }

  u64 p_, inverse_, one_, square_;
};

// Unlike push_back, it does not copy the fields through memory, which stalls the processor.
template <class List, class... Fields>
void append(List& list, Fields... fields) {
  list.emplace_back() = typename List::value_type{fields...};
}

inline u64 mix(u64 x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

// SplitMix64: the same numbers on every machine, which resumed and distributed runs rely on.
class Random {
 public:
  explicit Random(u64 seed) : state_(mix(seed)) {}
  u64 next() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }
  u64 nonzero(const Field& field) { return 1 + next() % (field.prime() - 1); }

 private:
  u64 state_;
};

}  // namespace ibpcut
