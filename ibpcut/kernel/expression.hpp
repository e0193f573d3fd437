// The value of a coefficient's text (integers, names, + - * / ^ and parentheses) in any field.
#pragma once
#include <string>
#include <string_view>

#include "known_powers.hpp"

namespace ibpcut {

// Arithmetic provides Value, integer(u64 below 10^15), add, neg, mul and inv.
template <class Arithmetic>
class Expression {
  using Value = typename Arithmetic::Value;

 public:
  Expression(Arithmetic& arithmetic, const std::vector<std::string>& names, const std::vector<Value>& values)
      : a_(arithmetic), names_(names), one_(arithmetic.integer(1)) {
    if (names.size() != values.size()) throw std::invalid_argument("need one value for each name");
    for (Value value : values) powers_.push_back({one_, value});
    for (const std::string& name : names) known_.add(name);
  }

  Value operator()(std::string_view text) {
    at_ = text.data();
    end_ = at_ + text.size();
    Value value = sum(0);
    if (at_ != end_) fail("unexpected character");
    return value;
  }

 private:
  static constexpr int MAX_DEPTH = 200, CACHED_POWERS = 256, DIGITS = 15;

  [[noreturn]] static void fail(const std::string& what) { throw std::invalid_argument(what); }
  static bool digit(char c) { return c >= '0' && c <= '9'; }
  static bool letter(char c) { return ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || (c & 0x80); }

  char peek() {
    while (at_ != end_ && (*at_ == ' ' || *at_ == '\n' || *at_ == '\t' || *at_ == '\r')) ++at_;
    return at_ == end_ ? '\0' : *at_;
  }
  bool take(char c) { return peek() == c && ++at_; }

  Value sum(int depth) {
    if (depth > MAX_DEPTH) fail("parentheses are nested too deeply");
    Value value = product(depth);
    while (peek() == '+' || peek() == '-') value = a_.add(value, product(depth));
    return value;
  }

  Value product(int depth) {
    Value value = factor(depth);
    for (;;) {
      at_ = known_.skip(at_, end_, [&](size_t name, size_t e) {
        return e < powers_[name].size() && (value = a_.mul(value, powers_[name][e]), true);
      });
      if (take('*')) value = a_.mul(value, factor(depth));
      else if (take('/')) value = a_.mul(value, a_.inv(factor(depth)));
      else return value;
    }
  }

  bool negative() {
    bool minus = false;
    for (char c = peek(); c == '+' || c == '-'; ++at_, c = peek()) minus ^= c == '-';
    return minus;
  }

  Value factor(int depth) {
    bool minus = negative();
    Value value;
    if (letter(peek())) {
      auto& powers = powers_[name()];
      i64 e = exponent();
      if (e < 0 || e >= CACHED_POWERS) {
        value = power(powers[1], e);
      } else {
        while (powers.size() <= size_t(e)) powers.push_back(a_.mul(powers.back(), powers[1]));
        value = powers[e];
      }
    } else {
      if (take('(')) {
        value = sum(depth + 1);
        if (!take(')')) fail("a parenthesis is not closed");
      } else {
        value = number();
      }
      value = power(value, exponent());
    }
    return minus ? a_.neg(value) : value;
  }

  size_t name() {
    const char* start = at_;
    while (at_ != end_ && (letter(*at_) || digit(*at_))) ++at_;
    size_t length = at_ - start;
    for (size_t i = 0; i < names_.size(); ++i) {
      if (names_[i].size() != length) continue;
      size_t k = 0;
      while (k < length && names_[i][k] == start[k]) ++k;
      if (k == length) return i;
    }
    fail("unknown name");
  }

  u64 digits(u64& scale) {
    if (!digit(peek())) fail("expected a number, a name or a parenthesis");
    const char *at = at_, *end = end_ - at > DIGITS ? at + DIGITS : end_;
    u64 value = 0, ten = 1;
    for (; at != end && digit(*at); ten *= 10) value = 10 * value + u64(*at++ - '0');
    at_ = at, scale = ten;
    return value;
  }

  Value number() {
    u64 scale;
    Value value = a_.integer(digits(scale));
    while (at_ != end_ && digit(*at_)) {
      Value low = a_.integer(digits(scale));
      value = a_.add(a_.mul(value, a_.integer(scale)), low);
    }
    return value;
  }

  i64 exponent() {
    if (!take('^')) return 1;
    bool wrapped = take('('), minus = negative();
    u64 scale;
    i64 e = i64(digits(scale));
    if (wrapped && !take(')')) fail("an exponent must be an integer");
    return minus ? -e : e;
  }

  Value power(Value base, i64 e) {
    if (e == 1) return base;
    if (e < 0) return power(a_.inv(base), -e);
    if (e == 0) return one_;
    Value half = power(base, e / 2), square = a_.mul(half, half);
    return e % 2 ? a_.mul(square, base) : square;
  }

  Arithmetic& a_;
  KnownPowers known_;
  const std::vector<std::string>& names_;
  Value one_;
  std::vector<std::vector<Value>> powers_;
  const char *at_ = nullptr, *end_ = nullptr;
};

struct FieldArithmetic : Field {
  using Field::Field;
  using Value = u64;
  u64 integer(u64 n) const { return from(n); }
};

// The point and the result are plain residues.
inline u64 value_of(std::string_view text, const std::vector<std::string>& names, std::vector<u64> point,
                    u64 prime) {
  FieldArithmetic field(prime);
  for (u64& value : point) value = field.from(value);
  return field.residue(Expression<FieldArithmetic>(field, names, point)(text));
}

}  // namespace ibpcut
