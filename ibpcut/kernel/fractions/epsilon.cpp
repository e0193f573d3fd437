#include "epsilon.hpp"

#include <algorithm>
#include <charconv>
#include <climits>
#include <functional>
#include <numeric>

#include "../numbers/numerators.hpp"
#include "../numbers/products.hpp"

namespace ibpcut {
namespace {

constexpr size_t MOST_LIMBS = 1 << 27;

void require(bool holds) {
  if (!holds) throw std::invalid_argument("the fraction is not canonical");
}

// Numbers of `width` limbs in two's complement: the coefficients of p(x) become those of p(x + 4).
void shift_by_four(u64* numbers, size_t count, size_t width) {
  for (size_t lowest = 0; lowest + 1 < count; ++lowest)
    for (u64* to = numbers + (count - 1) * width; to != numbers + lowest * width;) {
      to -= width;
      u128 carry = 0;
      for (size_t k = 0; k < width; ++k, carry >>= 64)
        to[k] = u64(carry += (u128(to[width + k]) << 2) + to[k]);
    }
}

void negate_if(bool wanted, u64* limbs, size_t width) {
  u128 carry = wanted;
  for (size_t k = 0; k < width; ++k, carry >>= 64) limbs[k] = u64(carry += limbs[k] ^ -u64(wanted));
}

bool is_zero(const u64* limbs, size_t width) {
  return !std::accumulate(limbs, limbs + width, u64(0), std::bit_or<>());
}

// Into limbs that are zero. Returns the number in the field.
u64 read_into(u64* limbs, size_t width, std::string_view digits, const Field& field) {
  for (const char *at = digits.data(), *end = at + digits.size(); at != end;) {
    const auto [value, scale] = read_digits(at, end);
    u128 carry = value;
    for (size_t k = 0; k < width; ++k, carry >>= 64) limbs[k] = u64(carry += u128(limbs[k]) * scale);
  }
  return Natural::modulo(limbs, width, field);
}

}  // namespace

struct InEpsilon::Scanner {
  const char *at, *end;
  explicit Scanner(std::string_view text) : at(text.data()), end(at + text.size()) {}

  bool take(char c) { return at != end && *at == c && ++at; }
  template <class Holds>
  std::string_view run(Holds holds) {
    const char *start = at, *stop = at;
    while (stop != end && holds(*stop)) ++stop;
    return {start, size_t((at = stop) - start)};
  }
  std::string_view digits() {
    const char* start = std::exchange(at, after_digits(at, end));
    return {start, size_t(at - start)};
  }
  int exponent() {
    int value = 1;
    if (take('^')) {
      const std::string_view own = digits();
      require(own.size() && own.size() < 5);
      std::from_chars(own.data(), own.data() + own.size(), value);
    }
    return value;
  }
};

InEpsilon::InEpsilon(const std::vector<std::string>& names, u64 prime, std::vector<u64> point)
    : keys_(names), ring_(keys_, Field(prime)), names_(names), point_(std::move(point)) {
  if (point_.size() != names.size()) throw std::invalid_argument("need one value for each name");
  names_.at(0) = "eps";
  for (u64& value : point_) value = ring_.field.from(value);
}

std::vector<std::string> InEpsilon::letters() const {
  std::vector<std::string> texts;
  for (const auto& [text, _] : letters_) texts.push_back(text);
  return texts;
}

Key InEpsilon::factor(Scanner& in) {
  const char* start = in.at;
  const auto& names = keys_.names();
  const auto name = std::find(names.begin(), names.end(),
                              in.run([](char c) { return c != '*' && c != '^' && c != '+' && c != '-'; }));
  require(name != names.end());
  const Key key = keys_.power(name - names.begin(), in.exponent());
  factors_.learn(start, in.at, in.end, key);
  return key;
}

u32 InEpsilon::number_of(Key key) {
  const u32 number = numbers_.insert({key});
  if (number < others_.size()) return number;
  Others& own = others_.emplace_back(Others{ring_.field.one(), {}});
  for (size_t n = 1; n < names_.size(); ++n) {
    for (int e = keys_.exponent(key, n); e > 0; --e) own.value = ring_.field.mul(own.value, point_[n]);
    append_power(own.starred, names_[n], keys_.exponent(key, n));
  }
  longest_ = std::max(longest_, own.starred.size());
  own.starred.append(OVERRUN, ' ');
  return number;
}

InEpsilon::Product InEpsilon::product(std::string_view text) {
  Product found;
  Scanner in(text);
  if (const std::string_view digits = in.digits(); digits.size()) {
    found.integer.read_decimal(digits);
    require(!found.integer.is_zero());
    if (!in.take('*')) return require(in.at == in.end), found;
  }
  do {
    if (in.take('(')) {
      const size_t start = in.at - text.data(), stop = text.find(')', start);
      require(stop != text.npos);
      const std::string_view inside = text.substr(start, stop - start);
      in.at = text.data() + stop + 1;
      found.brackets.emplace_back(inside, in.exponent());
    } else {
      found.monomial = keys_.product(found.monomial, factor(in));
    }
  } while (in.take('*'));
  return require(in.at == in.end), found;
}

// The terms with the same monomial in the other names form a column, with a row for each power of d.
InEpsilon::Shifted InEpsilon::shifted(std::string_view polynomial, int power_of_d) {
  struct Term {
    std::string_view digits;
    u32 column, row;
    bool negative;
  };
  struct Column {
    Key key;
    u32 number;
    u64 value;
    size_t rows = 0, digits = 0, width = 0, start = 0;
    u64 sum = 0;
  };
  const Field field = ring_.field;
  const Key d = keys_.power(0, 1);
  Recycled<Term> terms;
  Recycled<Column> columns;
  size_t rows = 0;
  u32 guess = 0;
  for (Scanner in(polynomial); in.at != in.end;) {
    Term& term = terms.emplace_back();
    // The sign cannot be predicted.
    const bool has_sign = (term.negative = *in.at == '-') | (*in.at == '+' && terms.size() > 1);
    require(has_sign || terms.size() == 1);
    in.at += has_sign;
    term.digits = in.digits();
    Key key = term.digits.empty() ? factor(in) : 0;
    auto multiply = [&](Key more) { key = keys_.product(key, more); };
    while (in.at = factors_.skip(in.at, in.end, multiply), in.take('*')) multiply(factor(in));
    const u32 power = keys_.exponent(key, 0);
    key -= power * d, term.row = power + power_of_d;
    // The rows mostly go through the columns in the same order.
    if (++guess >= columns.size() || columns[guess].key != key) {
      const u32 own = number_of(key);
      u32& column = others_[own].column;  // that of an earlier polynomial may still stand there
      if (column >= columns.size() || columns[column].number != own)
        column = u32(columns.size()), columns.push_back({key, own, others_[own].value});
      guess = column;
    }
    term.column = guess;
    Column& column = columns[term.column];
    rows = std::max(rows, column.rows = std::max<size_t>(column.rows, term.row + 1));
    column.digits = std::max(column.digits, term.digits.size());
  }
  require(!terms.empty());
  size_t size = 0;
  for (Column& column : columns) {
    column.width = (column.digits * 10 / 3 + 3 * column.rows + 4) / 64 + 1;
    column.start = std::exchange(size, size + column.rows * column.width);
    require(size < MOST_LIMBS);
  }

  Recycled<u64> limbs(size, 0), powers{field.one()}, sums(rows, 0);
  while (powers.size() < rows) powers.push_back(field.mul(powers.back(), point_[0]));
  Natural number, content;
  for (const Term& term : terms) {
    Column& column = columns[term.column];
    u64* own = &limbs[column.start + term.row * column.width];
    require(is_zero(own, column.width));
    u64 value = read_into(own, column.width, term.digits.empty() ? "1" : term.digits, field);
    require(!is_zero(own, column.width));
    if (!content.is_one()) number.assign(own, column.width), content = gcd(number, content);
    negate_if(term.negative, own, column.width);
    value = field.sub(term.negative ? 0 : value, term.negative ? value : 0);
    column.sum = field.add(column.sum, field.mul(value, powers[term.row]));
    sums[term.row] = field.add(sums[term.row], field.mul(value, column.value));
  }
  require(content.is_one());
  std::sort(columns.begin(), columns.end(), [&](const Column& a, const Column& b) {
    return keys_.lexicographic(a.key) > keys_.lexicographic(b.key);
  });

  Shifted result{false, INT_MAX, columns[0].key, {}, {}, {}};
  size_t least_row = rows, count = 0;
  for (size_t row = rows; row-- > 0;)
    if (sums[row]) append(result.in_d, keys_.power(0, row), sums[row]);
  for (const Column& column : columns) {
    require(column.sum && (result.in_others.empty() || result.in_others.back().key != column.key));
    append(result.in_others, column.key, column.sum);
    result.monomial = keys_.gcd(result.monomial, column.key);
    shift_by_four(&limbs[column.start], column.rows, column.width);
    for (size_t row = 0; row < column.rows; ++row) {
      const u64 *own = &limbs[column.start + row * column.width], *limb = own;
      while (limb != own + column.width && !*limb) ++limb;
      if (limb == own + column.width) continue;
      result.twos = std::min(result.twos, int(row + 64 * (limb - own)) + __builtin_ctzll(*limb));
      least_row = std::min(least_row, row), ++count;
    }
  }
  ring_.tidy(result.in_others);

  // x is -2 eps.
  if (result.monomial)
    for (Column& column : columns) column.number = number_of(column.key - result.monomial);
  result.monomial += keys_.power(0, least_row);
  result.text.reserve(polynomial.size() * 5 / 4);
  TermWriter writer(result.text, longest_ + names_[0].size() + 16);
  auto unpadded = [](const std::string& text) {
    return std::string_view(text.data(), text.size() - OVERRUN);
  };
  for (size_t row = rows; row-- > least_row;) {
    std::string eps;
    append_power(eps, names_[0], int(row - least_row)), eps.append(OVERRUN, ' ');
    const int shift = int(row) - result.twos, up = std::max(shift, 0), down = up - shift;
    for (const Column& column : columns) {
      if (row >= column.rows) continue;
      const size_t width = column.width;
      u64* own = &limbs[column.start + row * width];
      const bool below_zero = i64(own[width - 1]) < 0, negative = below_zero != bool(row % 2);
      negate_if(below_zero, own, width);
      if (is_zero(own, width)) continue;
      const std::string_view others = unpadded(others_[column.number].starred);
      const u128 low = own[0] | u128(width > 1 ? own[1] : 0) << 64;
      if (up + down < TermWriter::SHORT_BITS && !(low >> (TermWriter::SHORT_BITS - up)) &&
          (width < 3 || is_zero(own + 2, width - 2))) {
        writer.add(negative, low << up >> down, unpadded(eps), others);
      } else {
        number.assign(own, width), number.shift(shift);
        writer.add(negative, number, unpadded(eps), others);
      }
    }
  }
  if (count > 1) writer.flush();
  else result.text.clear();
  result.negative = writer.flipped;
  return result;
}

std::string InEpsilon::fraction(std::string_view text) {
  bool negative = Scanner(text).take('-');
  const size_t slash = std::min(text.size(), text.find('/'));
  const Product above = product(text.substr(negative, slash - negative));
  std::string_view rest = slash < text.size() ? text.substr(slash + 1) : "1";
  // One bracket is a letter, and another pair goes around a product.
  const size_t inner = rest.find('(', 1);
  const bool wrapped = rest.size() > 2 && rest[0] == '(' && rest.back() == ')' &&
                       (inner < rest.find(')') || rest.find_first_of("+-") == rest.npos);
  Product below = product(wrapped ? rest.substr(1, rest.size() - 2) : rest);
  require(above.brackets.size() < 2 && (above.brackets.empty() || above.brackets[0].second == 1));
  require(gcd(above.integer, below.integer).is_one());
  if (int power = keys_.exponent(below.monomial, 0)) below.brackets.emplace_back(keys_.names()[0], power);

  const Shifted top =
      shifted(above.brackets.empty() ? "1" : above.brackets[0].first, keys_.exponent(above.monomial, 0));
  negative ^= top.negative;
  int twos = top.twos + above.integer.twos() - below.integer.twos();
  std::vector<int> exponents;
  for (size_t n = 0; n < names_.size(); ++n)
    exponents.push_back(keys_.exponent(top.monomial, n) +
                        (n ? keys_.exponent(above.monomial, n) - keys_.exponent(below.monomial, n) : 0));
  std::map<std::pair<size_t, std::string_view>, int> powers;
  for (const auto& [own, power] : below.brackets) {
    auto known = letters_.find(own);
    const Shifted& letter =
        (known != letters_.end() ? known : letters_.emplace(own, shifted(own, 0)).first)->second;
    const auto part = letter.in_others[0].key ? &Shifted::in_others : &Shifted::in_d;
    Sparse copy = top.*part;
    require(!ring_.divide_out(copy, letter.*part));
    negative ^= letter.negative && power % 2, twos -= power * letter.twos;
    for (size_t n = 0; n < names_.size(); ++n) exponents[n] -= power * keys_.exponent(letter.monomial, n);
    if (!letter.text.empty() && power) powers[{letter.text.size(), letter.text}] += power;
  }

  Natural numerator = above.integer;
  numerator.shift(std::max(twos, 0) - numerator.twos());
  below.integer.shift(std::max(-twos, 0) - below.integer.twos());
  std::string up, down;
  size_t parts = powers.size();
  for (size_t n = 0; n < names_.size(); ++n)
    append_power(up, names_[n], exponents[n]), parts += append_power(down, names_[n], -exponents[n]);
  for (const auto& [letter, power] : powers)
    append_power(down, '(' + std::string(letter.second) + ')', power);
  std::string result = (negative ? "-" : "") + with_integer(numerator, top.text.empty() ? up : up + "*(");
  result.reserve(result.size() + top.text.size() + down.size() + rest.size() + 64);
  if (!top.text.empty()) result.append(top.text) += ')';
  append_denominator(result, below.integer, down, parts);
  return result;
}

std::optional<std::string> InEpsilon::operator()(std::string_view text) {
  try {
    return fraction(text);
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  } catch (const DegreeTooHigh&) {
    return std::nullopt;
  }
}

}  // namespace ibpcut
