// The value of a coefficient's text (integers, names, + - * / ^ and parentheses) in any field.
#pragma once
#include <string>
#include <string_view>

#include "scanning.hpp"

namespace ibpcut {

// Arithmetic provides Value, integer(u64 below 10^16), add, neg_if, mul and inv.
template <class Arithmetic>
class Expression {
  using Value = typename Arithmetic::Value;

 public:
  Expression(Arithmetic& arithmetic, const std::vector<std::string>& names, const std::vector<Value>& values)
      : a_(arithmetic), names_(names), one_(arithmetic.integer(1)) {
    if (names.size() != values.size()) throw std::invalid_argument("need one value for each name");
    for (Value value : values) powers_.push_back({one_, value});
  }

  Value operator()(std::string_view text) {
    at_ = text.data();
    end_ = at_ + text.size();
    Value value = sum(0);
    if (at_ != end_) fail("unexpected character");
    return value;
  }

 private:
  static constexpr int MAX_DEPTH = 200, CACHED_POWERS = 256;

  [[noreturn]] static void fail(const std::string& what) { throw std::invalid_argument(what); }
  static bool digit(char c) { return c >= '0' && c <= '9'; }
  static bool is_sign(char c) { return !((c - '+') & ~2); }
  static bool letter(char c) { return ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || (c & 0x80); }

  char peek() {
    while (at_ != end_ && (*at_ == ' ' || *at_ == '\n' || *at_ == '\t' || *at_ == '\r')) ++at_;
    return at_ == end_ ? '\0' : *at_;
  }
  bool take(char c) { return peek() == c && ++at_; }

  Value sum(int depth) {
    if (depth > MAX_DEPTH) fail("parentheses are nested too deeply");
    Value value = product(depth);
    for (char sign; is_sign(sign = peek());) {
      ++at_;
      const Value term = product(depth);
      value = a_.add(value, a_.neg_if(sign == '-', term));
    }
    return value;
  }

  Value product(int depth) {
    // Most terms are a number and known factors, with no space before the next sign.
    Value value = at_ != end_ && digit(*at_) ? number() : factor(depth);
    for (;;) {
      at_ = known_.skip(at_, end_, [&](Value known) { value = a_.mul(value, known); });
      if (at_ != end_ && is_sign(*at_)) return value;
      if (take('*')) value = a_.mul(value, factor(depth));
      else if (take('/')) value = a_.mul(value, a_.inv(factor(depth)));
      else return value;
    }
  }

  bool negative() {
    bool minus = false;
    for (char c = peek(); is_sign(c); ++at_, c = peek()) minus ^= c == '-';
    return minus;
  }

  Value factor(int depth) {
    bool minus = negative();
    Value value;
    if (letter(peek())) {
      const char* start = at_;
      auto& powers = powers_[name()];
      i64 e = exponent();
      if (e < 0 || e >= CACHED_POWERS) {
        value = power(powers[1], e);
      } else {
        while (powers.size() <= size_t(e)) powers.push_back(a_.mul(powers.back(), powers[1]));
        value = powers[e];
      }
      known_.learn(start, at_, end_, value);
    } else if (take('(')) {
      value = sum(depth + 1);
      if (!take(')')) fail("a parenthesis is not closed");
      value = power(value, exponent());
    } else {
      check_digit();
      value = number();
    }
    return a_.neg_if(minus, value);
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

  void check_digit() {
    if (!digit(peek())) fail("expected a number, a name or a parenthesis");
  }

  // With its power, if it has one.
  Value number() {
    const char *at = at_, *const end = end_;
    Value value = a_.integer(read_digits(at, end).value);
    while (at != end && digit(*at)) {
      const auto [low, scale] = read_digits(at, end);
      value = a_.add(a_.mul(value, a_.integer(scale)), a_.integer(low));
    }
    at_ = at;
    return at != end && *at == '*' ? value : power(value, exponent());
  }

  i64 exponent() {
    if (!take('^')) return 1;
    bool wrapped = take('('), minus = negative();
    check_digit();
    i64 e = i64(read_digits(at_, end_).value);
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
  KnownFactors<Value> known_;
  const std::vector<std::string>& names_;
  Value one_;
  std::vector<std::vector<Value>> powers_;
  const char *at_ = nullptr, *end_ = nullptr;
};

struct FieldArithmetic : Field {
  using Field::Field;
  using Value = u64;
  u64 integer(u64 n) const { return from(n); }
  // Without a branch, since signs cannot be predicted.
  u64 neg_if(bool wanted, u64 a) const { return sub(a & (u64(wanted) - 1), a & -u64(wanted)); }
};

// The point and the result are plain residues.
inline u64 value_of(std::string_view text, const std::vector<std::string>& names, std::vector<u64> point,
                    u64 prime) {
  FieldArithmetic field(prime);
  for (u64& value : point) value = field.from(value);
  return field.residue(Expression<FieldArithmetic>(field, names, point)(text));
}

}  // namespace ibpcut
