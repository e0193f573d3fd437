#include "sum_reading.hpp"

#include <algorithm>
#include <map>

namespace ibpcut {
namespace {

constexpr int MOST_DEPTH = 200, MOST_POWER = 1 << 20;

class SumReader {
 public:
  SumReader(std::string_view text, const SparseRing& ring, const Factorise& factorise, Letters& letters)
      : text_(text), ring_(ring), factorise_(factorise), letters_(letters) {}

  std::vector<Fraction> all() {
    sum(0);
    require(at_ == text_.size());
    ring_.field.invert(integers_);
    for (size_t n = 0; n < fractions_.size(); ++n) {
      ring_.scale(fractions_[n].numerator, integers_[n]);
      fractions_[n].powers.resize(letters_.texts.size());
    }
    return std::move(fractions_);
  }

 private:
  struct Below {
    u64 number;
    Powers powers = {};

    void multiply(const Field& field, const Below& other, int power) {
      require(power <= MOST_POWER);
      powers.resize(std::max(powers.size(), other.powers.size()));
      for (size_t k = 0; k < other.powers.size(); ++k) {
        require(powers[k] + i64(power) * other.powers[k] <= MOST_POWER);
        powers[k] += power * other.powers[k];
      }
      for (; power > 0; --power) number = field.mul(number, other.number);
    }
  };

  static void require(bool condition) {
    if (!condition) throw std::invalid_argument("this is no sum of fractions");
  }
  bool at(char c) const { return at_ < text_.size() && text_[at_] == c; }
  bool take(char c) { return at(c) && ++at_; }
  std::string_view until(size_t end) {
    const size_t start = std::exchange(at_, std::min(end, text_.size()));
    require(at_ > start);
    return text_.substr(start, at_ - start);
  }
  // Up to the next of these characters.
  size_t next(std::string_view stops) const {
    size_t end = at_;
    while (end < text_.size() && std::find(stops.begin(), stops.end(), text_[end]) == stops.end()) ++end;
    return end;
  }
  u64 number(std::string_view digits) const {
    const Sparse value = ring_.parse(digits);
    require(value.empty() || (value.size() == 1 && !value[0].key));
    return value.empty() ? 0 : value[0].value;
  }

  void sum(int depth) {
    require(depth < MOST_DEPTH);
    do term(take('-'), depth);
    while (take('+') || at('-'));
  }

  // Monomials and polynomials, at most one sum of fractions, and a denominator.
  void term(bool negative, int depth) {
    const Field& field = ring_.field;
    const size_t first = fractions_.size();
    Sparse above{{0, negative ? field.neg(field.one()) : field.one()}};
    do {
      if (!take('(')) {
        const size_t end = next("+-/()");
        above = ring_.times(above, ring_.parse(until(end - (end < text_.size() && text_[end] == '('))));
        continue;
      }
      if (const size_t end = next("/()"); end < text_.size() && text_[end] == ')')
        above = ring_.times(above, ring_.parse(until(end)));
      else require(fractions_.size() == first), sum(depth + 1);
      require(take(')'));
    } while (take('*'));
    if (fractions_.size() == first)
      fractions_.push_back({{}, std::move(above)}), integers_.push_back(field.one());
    else if (above.size() != 1 || !(above[0] == Monomial{0, field.one()}))
      for (size_t n = first; n < fractions_.size(); ++n)
        fractions_[n].numerator = ring_.times(fractions_[n].numerator, above);
    if (!take('/')) return;
    const Below below = factor(depth);
    for (size_t n = first; n < fractions_.size(); ++n) {
      Below own{integers_[n], std::move(fractions_[n].powers)};
      own.multiply(field, below, 1);
      integers_[n] = own.number, fractions_[n].powers = std::move(own.powers);
    }
  }

  // Whether the bracket that has been opened in a denominator holds a sum, and where it ends.
  std::pair<bool, size_t> bracket() const {
    bool is_sum = false;
    for (size_t end = at_, open = 0;; ++end) {
      require(end < text_.size() && text_[end] != '/');
      const char c = text_[end];
      if (c == ')' && !open--) return {is_sum, end};
      open += c == '(', is_sum = is_sum || (!open && (c == '+' || c == '-'));
    }
  }

  Below factor(int depth) {
    require(depth < MOST_DEPTH);
    const Field& field = ring_.field;
    Below base{field.one()};
    if (!take('(')) {
      const std::string_view word = until(next("+-*/()^"));
      base = word[0] >= '0' && word[0] <= '9' ? Below{number(word)} : known(word);
    } else {
      if (const auto [is_sum, end] = bracket(); is_sum) base = known(until(end));
      else do
          base.multiply(field, factor(depth + 1), 1);
        while (take('*'));
      require(take(')'));
    }
    if (!take('^')) return base;
    Below power{field.one()};
    const u64 exponent = field.residue(number(until(next("+-*/()^"))));
    power.multiply(field, base, int(std::min<u64>(exponent, MOST_POWER + 1)));
    return power;
  }

  const Below& known(std::string_view text) {
    auto found = known_.find(text);
    if (found != known_.end()) return found->second;
    const Factorised& own = factorise_(text);
    const Below below{ring_.field.mul(number(own.above), ring_.field.inv(number(own.below))),
                      letters_.powers_in(own.letters)};
    return known_[text] = below;
  }

  const std::string_view text_;
  const SparseRing& ring_;
  const Factorise& factorise_;
  Letters& letters_;
  size_t at_ = 0;
  std::vector<Fraction> fractions_;
  std::vector<u64> integers_;  // below each
  std::map<std::string_view, Below> known_;
};

}  // namespace

std::vector<Fraction> read_sum(std::string_view text, const SparseRing& ring, const Factorise& factorise,
                               Letters& letters) {
  return SumReader(text, ring, factorise, letters).all();
}

}  // namespace ibpcut
