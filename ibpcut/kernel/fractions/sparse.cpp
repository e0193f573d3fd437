#include "sparse.hpp"

#include <algorithm>

namespace ibpcut {

Keys::Keys(std::vector<std::string> names)
    : names_(std::move(names)),
      bits_(std::min<int>(24, 128 / int(names_.size() + 1))),
      mask_((1 << bits_) - 1),
      degree_shift_(int(names_.size()) * bits_) {
  if (bits_ < 2) throw DegreeTooHigh();
  for (size_t n = 0; n <= names_.size(); ++n) guard_ |= Key(1) << ((n + 1) * bits_ - 1);
}

Key Keys::gcd(Key a, Key b) const {
  if (divides(a, b)) return a;
  Key common = 0;
  for (size_t n = 0; n < names_.size(); ++n) common += power(n, std::min(exponent(a, n), exponent(b, n)));
  return common;
}

Sparse SparseRing::parse(std::string_view text) const {
  const char *at = text.data(), *end = at + text.size();
  auto take = [&](char c) { return at != end && *at == c && ++at; };
  auto at_digit = [&] { return at != end && *at >= '0' && *at <= '9'; };
  auto digits = [&](u64& scale) {
    if (!at_digit()) throw std::invalid_argument("this is no expanded polynomial");
    u64 value = 0;
    for (scale = 1; scale < u64(1e18) && at_digit(); scale *= 10) value = 10 * value + u64(*at++ - '0');
    return value;
  };
  Sparse terms;
  do {
    bool minus = take('-');
    if (!minus && !take('+') && !terms.empty()) throw std::invalid_argument("this is no expanded polynomial");
    Monomial term{0, minus ? field.neg(field.one()) : field.one()};
    do {
      u64 scale, number = 0;
      if (at_digit()) {
        while (at_digit()) {
          u64 low = field.from(digits(scale));
          number = number ? field.add(field.mul(number, field.from(scale)), low) : low;
        }
        term.value = field.mul(term.value, number);
        continue;
      }
      const char* start = at;
      while (at != end && *at != '*' && *at != '^' && *at != '+' && *at != '-') ++at;
      const auto& names = keys.names();
      size_t name =
          std::find(names.begin(), names.end(), std::string_view(start, at - start)) - names.begin();
      if (name == names.size()) throw std::invalid_argument("unknown name");
      term.key = keys.product(term.key, keys.power(name, take('^') ? i64(digits(scale)) : 1));
    } while (take('*'));
    terms.push_back(term);
  } while (at != end);
  tidy(terms);
  return terms;
}

void SparseRing::tidy(Sparse& terms) const {
  auto before = [](const Monomial& a, const Monomial& b) { return a.key > b.key; };
  if (!std::is_sorted(terms.begin(), terms.end(), before)) std::sort(terms.begin(), terms.end(), before);
  size_t kept = 0;
  for (size_t i = 0; i < terms.size();) {
    Monomial sum = terms[i];
    while (++i < terms.size() && terms[i].key == sum.key) sum.value = field.add(sum.value, terms[i].value);
    if (sum.value) terms[kept++] = sum;
  }
  terms.resize(kept);
}

[[gnu::flatten]] Sparse SparseRing::plus(const Sparse& a, Monomial factor, const Sparse& b) const {
  const Field f = field;
  Sparse sum;
  sum.reserve(a.size() + b.size());
  auto x = a.begin();
  Key all = 0;
  const bool scales = factor.value != f.one();
  for (const Monomial& y : b) {
    Monomial term{y.key + factor.key, scales ? f.mul(y.value, factor.value) : y.value};
    all |= term.key;
    while (x != a.end() && x->key > term.key) sum.push_back(*x++);
    if (x != a.end() && x->key == term.key) term.value = f.add(term.value, x++->value);
    if (term.value) append(sum, term.key, term.value);
  }
  keys.checked(all);
  sum.insert(sum.end(), x, a.end());
  return sum;
}

Sparse SparseRing::times(const Sparse& a, const Sparse& b) const {
  if (a.size() < b.size()) return times(b, a);
  Sparse product;
  for (const Monomial& term : b) product = plus(product, term, a);
  return product;
}

void SparseRing::scale(Sparse& a, u64 factor) const {
  if (factor == field.one()) return;
  for (Monomial& term : a) term.value = field.mul(term.value, factor);
}

void SparseRing::permute(Sparse& a, const std::vector<size_t>& from) const {
  if (std::is_sorted(from.begin(), from.end())) return;
  Recycled<std::pair<size_t, Key>> moves;
  for (size_t n = 0; n < from.size(); ++n)
    if (from[n] != n) moves.emplace_back(from[n], keys.power(n, 1) - keys.power(from[n], 1));
  for (Monomial& term : a) {
    const Key key = term.key;
    for (const auto& [name, change] : moves) term.key += u32(keys.exponent(key, name)) * change;
  }
  tidy(a);
}

std::vector<Sparse> SparseRing::rows(const Sparse& a) const {
  std::vector<Sparse> rows;
  for (const Monomial& term : a) {
    size_t power = keys.exponent(term.key, 0);
    if (rows.size() <= power) rows.resize(power + 1);
    rows[power].push_back({term.key - keys.power(0, power), term.value});
  }
  return rows;
}

Sparse SparseRing::substituted(const Sparse& a, const Sparse& image) const {
  std::vector<Sparse> rows = this->rows(a);
  Sparse result;
  for (; !rows.empty(); rows.pop_back()) {
    for (const Monomial& term : image) rows.back() = plus(rows.back(), term, result);
    result = std::move(rows.back());
  }
  return result;
}

// Most letters have one term or two. The second, times the quotient as it grows, is merged with the dividend.
[[gnu::flatten]] SparseRing::Division SparseRing::divide_by_short(const Sparse& a, const Sparse& divisor,
                                                                  bool exact) const {
  const Field f = field;
  const auto [leading, value] = divisor[0];
  const u64 inverse = f.inv(value), factor = f.neg(divisor.back().value);
  Division result{Recycled<Sparse>(1), {}};
  Sparse& quotient = result.quotients[0];
  quotient.reserve(a.size());
  const Monomial *x = a.data(), *const end = x + a.size();
  for (size_t used = 0;;) {
    const bool waits = divisor.size() > 1 && used < quotient.size();
    if (!waits && x == end) return result;
    Monomial term = waits ? Monomial{quotient[used].key + divisor[1].key, 0} : Monomial{x->key, 0};
    if (waits && (x == end || x->key <= term.key)) term.value = f.mul(quotient[used++].value, factor);
    else term.key = x->key;
    if (x != end && x->key == term.key) term.value = f.add(term.value, x++->value);
    if (!term.value) continue;
    if (keys.divides(leading, keys.checked(term.key))) {
      append(quotient, term.key - leading, value == f.one() ? term.value : f.mul(term.value, inverse));
      continue;
    }
    append(result.remainder, term.key, term.value);
    if (exact) return result;
  }
}

// Each later term of a divisor, times that divisor's quotient as it grows, is a stream of falling keys.
[[gnu::flatten]] SparseRing::Division SparseRing::divide(const Sparse& a, const std::vector<Sparse>& divisors,
                                                         bool exact) const {
  if (divisors.size() == 1 && divisors[0].size() <= 2) return divide_by_short(a, divisors[0], exact);
  struct Stream {
    Key next;  // one more than its next key, or 0 while it has none
    Monomial factor;
    const Sparse* terms;
    size_t at;
    void look() { next = at < terms->size() ? (*terms)[at].key + factor.key + 1 : 0; }
  };
  const Field f = field;
  Division result{Recycled<Sparse>(divisors.size()), {}};
  thread_local std::vector<Stream> kept_streams;
  std::vector<Stream>& streams = kept_streams;
  streams.assign(1, {0, {0, f.one()}, &a, 0});
  streams[0].look();
  for (size_t g = 0; g < divisors.size(); ++g)
    for (size_t i = 1; i < divisors[g].size(); ++i)
      streams.push_back({0, {divisors[g][i].key, f.neg(divisors[g][i].value)}, &result.quotients[g], 0});
  for (u64 leading = f.one(), inverse = leading;;) {
    Key highest = 0;
    for (const Stream& stream : streams) highest = std::max(highest, stream.next);
    if (!highest) return result;
    u128 sum = 0;
    for (Stream& stream : streams)
      if (stream.next == highest)
        sum = f.accumulate(sum, (*stream.terms)[stream.at++].value, stream.factor.value), stream.look();
    const Monomial term{highest - 1, f.reduce(sum)};
    if (!term.value) continue;
    keys.checked(term.key);
    size_t g = 0, first = 1;
    while (g < divisors.size() && !keys.divides(divisors[g].at(0).key, term.key))
      first += divisors[g++].size() - 1;
    if (g == divisors.size()) {
      append(result.remainder, term.key, term.value);
      if (exact) return result;
      continue;
    }
    if (divisors[g][0].value != leading) inverse = f.inv(leading = divisors[g][0].value);
    Sparse& quotient = result.quotients[g];
    if (quotient.empty()) quotient.reserve(exact ? 16 : a.size());
    append(quotient, term.key - divisors[g][0].key, f.mul(term.value, inverse));
    for (size_t s = first; s + 1 < first + divisors[g].size(); ++s)
      if (!streams[s].next) streams[s].look();
  }
}

bool SparseRing::divide_out(Sparse& a, const Sparse& divisor) const {
  if (a.empty() || !keys.divides(divisor.back().key, a.back().key)) return false;
  Division division = divide(a, {divisor}, true);
  if (division.remainder.empty()) a = std::move(division.quotients[0]);
  return division.remainder.empty();
}

}  // namespace ibpcut
