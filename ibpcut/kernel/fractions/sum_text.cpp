// Each fraction has the canonical text. In a long sum, neighbours share what their denominators begin with.
#include <algorithm>
#include <tuple>

#include "../interpolation/products.hpp"
#include "coefficient.hpp"

namespace ibpcut {
namespace {

constexpr size_t MOST_FLAT = 40;       // fractions
constexpr size_t LEAST_COLLECTED = 2;  // terms for each power

using Piece = Shape::Piece;

struct Writer {
  const Keys& keys;
  const Letters& letters;
  const Shape& shape;
  const Radix& radix;
  const Lifted& lifted;
  std::string text;

  std::string starred(Key key) const {
    std::string product;
    for (size_t n = 0; key && n < keys.names().size(); ++n)
      append_power(product, keys.names()[n], keys.exponent(key, n));
    return product;
  }

  Key common_key(size_t first, size_t last) const {
    Key common = shape.keys[first];
    while (common && ++first < last) common = keys.gcd(common, shape.keys[first]);
    return common;
  }

  void denominator(const Natural& integer, const Piece& piece, size_t from, size_t to) {
    std::vector<std::pair<u32, int>> parts(piece.below.begin() + from, piece.below.begin() + to);
    const size_t names = keys.names().size();
    auto rank = [&](u32 k) {
      return std::make_tuple(std::min<size_t>(k, names), letters.texts[k].size(),
                             std::cref(letters.texts[k]));
    };
    std::sort(parts.begin(), parts.end(), [&](auto a, auto b) { return rank(a.first) < rank(b.first); });
    std::string below;
    for (auto [k, power] : parts)
      append_power(below, k < names ? letters.texts[k] : '(' + letters.texts[k] + ')', power);
    append_denominator(text, integer, below, parts.size());
  }

  void sign(bool negative) {
    if (negative || !(text.empty() || text.back() == '(')) text += negative ? '-' : '+';
  }

  // Without the first `shared` factors of its denominator, and without the monomial `outside`.
  void fraction(const Piece& piece, size_t shared, Key outside) {
    Natural number, quotient;
    const Natural content = content_of(radix, lifted, piece.first, piece.last);
    const Natural common = gcd(content, lifted.denominator);
    const Key monomial = common_key(piece.first, piece.last);
    auto read = [&](size_t t) { return radix.magnitude(&lifted.digits[t * radix.size()], number); };
    const bool flip = read(piece.first), several = piece.last - piece.first > 1;
    sign(flip);
    text += with_integer(quotient_of(content, common), starred(monomial - outside) + (several ? "*(" : ""));
    for (size_t t = piece.first; several && t < piece.last; ++t) {
      sign(read(t) != flip);
      if (!content.is_one()) number.reduce(content, quotient), std::swap(number, quotient);
      const Key key = shape.keys[t] - monomial;
      const size_t start = text.size();
      const bool bare = number.is_one() && key;
      if (!bare) number.move_decimal_to(text);
      for (size_t n = 0; n < keys.names().size(); ++n)
        append_power(text, keys.names()[n], keys.exponent(key, n));
      if (bare) text.erase(start, 1);
    }
    if (several) text += ')';
    denominator(quotient_of(lifted.denominator, common), piece, shared, piece.below.size());
  }

  // In a long sum, a long numerator is collected by the powers of its first variable.
  std::vector<Piece> collected() const {
    std::vector<Piece> pieces;
    for (const Piece& piece : shape.pieces) {
      const Key highest = shape.keys[piece.first], lowest = shape.keys[piece.last - 1];
      size_t name = 0;
      while (name + 1 < keys.names().size() && keys.exponent(highest, name) == keys.exponent(lowest, name))
        ++name;
      const size_t powers = keys.exponent(highest, name) - keys.exponent(lowest, name) + 1;
      const bool is_long =
          shape.pieces.size() > MOST_FLAT && piece.last - piece.first >= LEAST_COLLECTED * powers;
      pieces.push_back(piece);
      for (size_t t = piece.first + 1; is_long && t < piece.last; ++t)
        if (keys.exponent(shape.keys[t], name) != keys.exponent(shape.keys[t - 1], name))
          pieces.back().last = t, pieces.push_back({piece.below, t, piece.last});
    }
    return pieces;
  }

  void sum(const Piece* first, const Piece* last, size_t shared, Key outside) {
    auto agree = [](const Piece& a, const Piece& b, size_t place) {
      return place < a.below.size() && place < b.below.size() && a.below[place] == b.below[place];
    };
    for (const Piece* stop; first != last; first = stop) {
      for (stop = first + 1; stop != last && shape.pieces.size() > MOST_FLAT && agree(*first, *stop, shared);)
        ++stop;
      if (stop == first + 1) {
        fraction(*first, shared, outside);
        continue;
      }
      size_t more = shared;
      while (agree(*first, stop[-1], more)) ++more;
      const Key monomial = common_key(first->first, stop[-1].last);
      sign(false);
      text += with_integer(1, starred(monomial - outside) + "*(");
      sum(first, stop, more, monomial);
      text += ')';
      denominator(1, *first, shared, more);
    }
  }
};

}  // namespace

std::string sum_text(const Keys& keys, const Letters& letters, const Shape& shape, const Radix& radix,
                     const Lifted& lifted) {
  Writer writer{keys, letters, shape, radix, lifted, {}};
  const std::vector<Piece> pieces = writer.collected();
  writer.sum(pieces.data(), pieces.data() + pieces.size(), 0, 0);
  return std::move(writer.text);
}

}  // namespace ibpcut
