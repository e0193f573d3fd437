// Each fraction has the canonical text. A long sum is nested, and what the terms of a bracket have in common
// stands outside it: factors of their denominators, numbers, a monomial, or a whole numerator.
#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "../numbers/products.hpp"
#include "coefficient.hpp"

namespace ibpcut {
namespace {

constexpr size_t MOST_FLAT = 40;  // fractions
constexpr int LEAST_SAVED = 6;    // characters for each bracket of a collected numerator

using Piece = Shape::Piece;
using Below = Recycled<std::pair<u32, int>>;

// A piece, or some of its terms.
struct Selection {
  Below below;
  Recycled<u32> terms;

  Selection() = default;
  Selection(const Piece& piece, size_t shared)
      : below(piece.below.begin() + shared, piece.below.end()), terms(piece.last - piece.first) {
    std::iota(terms.begin(), terms.end(), u32(piece.first));
  }
};

// sign * above * monomial * (polynomial) * (sum of the terms) / (integer * below)
struct Node {
  bool negative = false;
  Natural above, integer;
  Key monomial = 0;
  std::string polynomial;
  Recycled<Node> terms;
  Below below;
};

void pull_out(Natural Node::* number, Node& group) {
  Natural& common = group.*number = group.terms[0].*number;
  for (size_t n = 1; n < group.terms.size() && !common.is_one(); ++n)
    common = gcd(common, group.terms[n].*number);
  if (common.is_one()) return;
  for (Node& term : group.terms) term.*number = quotient_of(term.*number, common);
}

struct Nester {
  const Keys& keys;
  const Shape& shape;
  const Radix& radix;
  const Lifted& lifted;

  Key common_key(const Selection& piece) const {
    Key common = shape.keys[piece.terms[0]];
    for (size_t n = 1; common && n < piece.terms.size(); ++n)
      common = keys.gcd(common, shape.keys[piece.terms[n]]);
    return common;
  }

  Node fraction(const Selection& piece) const {
    Node node;
    Natural number, quotient;
    const Natural content =
        content_of(radix, lifted, piece.terms.size(), [&](size_t n) { return piece.terms[n]; });
    const Natural common = gcd(content, lifted.denominator);
    auto read = [&](size_t t) { return radix.magnitude(&lifted.digits[t * radix.size()], number); };
    node.negative = read(piece.terms[0]), node.below = piece.below, node.monomial = common_key(piece);
    node.above = quotient_of(content, common), node.integer = quotient_of(lifted.denominator, common);
    if (piece.terms.size() == 1) return node;
    std::string& text = node.polynomial;
    for (u32 t : piece.terms) {
      const bool negative = read(t) != node.negative;
      if (!text.empty()) text += negative ? '-' : '+';
      if (!content.is_one()) number.reduce(content, quotient), std::swap(number, quotient);
      const Key key = shape.keys[t] - node.monomial;
      const size_t start = text.size();
      const bool bare = number.is_one() && key;
      if (!bare) number.move_decimal_to(text);
      for (size_t n = 0; n < keys.names().size(); ++n)
        append_power(text, keys.names()[n], keys.exponent(key, n));
      if (bare) text.erase(start, 1);
    }
    return node;
  }

  Node bracket(Recycled<Node> terms, Below below) const {
    if (terms.size() == 1) {
      terms[0].below.insert(terms[0].below.end(), below.begin(), below.end());
      return std::move(terms[0]);
    }
    Node group;
    group.terms = std::move(terms), group.below = std::move(below);
    group.monomial = group.terms[0].monomial;
    for (const Node& term : group.terms) group.monomial = keys.gcd(group.monomial, term.monomial);
    for (Node& term : group.terms) term.monomial -= group.monomial;
    pull_out(&Node::above, group), pull_out(&Node::integer, group);
    return group;
  }

  // A long numerator is collected by the powers of the variable that saves most, and so on.
  Node collected(const Selection& piece) const {
    if (piece.terms.size() < 4) return fraction(piece);
    const Key common = common_key(piece);
    size_t best = 0;
    int most = 0;
    Recycled<int> counts;
    for (size_t name = 0; name < keys.names().size(); ++name) {
      counts.clear();
      for (u32 t : piece.terms) {
        const size_t power = keys.exponent(shape.keys[t] - common, name);
        if (counts.size() <= power) counts.resize(power + 1);
        ++counts[power];
      }
      int saved = 0;
      for (size_t power = 0; power < counts.size(); ++power) {
        const int length = power ? 1 + int(keys.names()[name].size()) + 2 * (power > 1) + (power > 9) : 0;
        if (counts[power] > 1) saved += (counts[power] - 1) * length - LEAST_SAVED;
      }
      if (saved > most) most = saved, best = name;
    }
    if (!most) return fraction(piece);
    std::map<int, Selection, std::greater<>> by_power;
    for (u32 t : piece.terms) by_power[keys.exponent(shape.keys[t], best)].terms.push_back(t);
    std::vector<Selection> powers;
    for (auto& [_, power] : by_power) powers.push_back(std::move(power));
    return bracket(siblings(powers), piece.below);
  }

  // Those with proportional numerators share a bracket.
  Recycled<Node> siblings(const std::vector<Selection>& pieces) const {
    auto outline = [&](const Selection& piece) {
      return std::make_pair(piece.terms.size(), shape.keys[piece.terms[0]] - shape.keys[piece.terms.back()]);
    };
    std::map<std::pair<size_t, Key>, int> outlines;
    for (const Selection& piece : pieces)
      if (piece.terms.size() > 1) ++outlines[outline(piece)];
    std::map<std::string, size_t> first_with;
    std::vector<Recycled<Node>> alike(pieces.size());
    for (size_t n = 0; n < pieces.size(); ++n) {
      if (outlines[outline(pieces[n])] < 2) continue;
      Node node = fraction(pieces[n]);
      alike[first_with.emplace(node.polynomial, n).first->second].push_back(std::move(node));
    }
    Recycled<Node> nodes;
    for (size_t n = 0; n < pieces.size(); ++n) {
      if (alike[n].size() > 1) {
        std::string polynomial;
        for (Node& node : alike[n]) polynomial = std::exchange(node.polynomial, {});
        nodes.emplace_back(bracket(std::move(alike[n]), {})).polynomial = std::move(polynomial);
      } else if (alike[n].size() || outlines[outline(pieces[n])] < 2) {
        nodes.push_back(collected(pieces[n]));
      }
    }
    return nodes;
  }

  // Without the first `shared` factors of their denominators.
  Recycled<Node> sum(const Piece* first, const Piece* last, size_t shared) const {
    auto agree = [](const Piece& a, const Piece& b, size_t place) {
      return place < a.below.size() && place < b.below.size() && a.below[place] == b.below[place];
    };
    Recycled<Node> nodes;
    std::vector<Selection> alone;
    for (const Piece* stop; first != last; first = stop) {
      for (stop = first + 1; stop != last && agree(*first, *stop, shared);) ++stop;
      const auto from = first->below.begin();
      if (stop == first + 1) {
        alone.emplace_back(*first, shared);
        continue;
      }
      size_t more = shared;
      while (agree(*first, stop[-1], more)) ++more;
      nodes.push_back(bracket(sum(first, stop, more), Below(from + shared, from + more)));
    }
    for (Node& node : siblings(alone)) nodes.push_back(std::move(node));
    return nodes;
  }
};

void write(const Keys& keys, const Letters& letters, Recycled<Node>& nodes, std::string& text) {
  const size_t names = keys.names().size();
  auto rank = [&](u32 k) {
    return std::make_tuple(std::min<size_t>(k, names), letters.texts[k].size(), std::cref(letters.texts[k]));
  };
  std::string product;
  for (Node& node : nodes) {
    if (node.negative || &node != nodes.data()) text += node.negative ? '-' : '+';
    product.clear();
    for (size_t n = 0; node.monomial && n < names; ++n)
      append_power(product, keys.names()[n], keys.exponent(node.monomial, n));
    if (!node.polynomial.empty()) product.append("*(").append(node.polynomial) += ')';
    if (!node.terms.empty()) product += "*(";
    text += with_integer(std::move(node.above), product);
    if (!node.terms.empty()) write(keys, letters, node.terms, text), text += ')';
    std::sort(node.below.begin(), node.below.end(),
              [&](auto a, auto b) { return rank(a.first) < rank(b.first); });
    product.clear();
    for (auto [k, power] : node.below)
      append_power(product, k < names ? letters.texts[k] : '(' + letters.texts[k] + ')', power);
    append_denominator(text, node.integer, product, node.below.size());
  }
}

}  // namespace

std::string sum_text(const Keys& keys, const Letters& letters, const Shape& shape, const Radix& radix,
                     const Lifted& lifted) {
  const Nester nester{keys, shape, radix, lifted};
  Recycled<Node> nodes;
  if (shape.pieces.size() > MOST_FLAT)
    nodes = nester.sum(shape.pieces.data(), shape.pieces.data() + shape.pieces.size(), 0);
  else
    for (const Piece& piece : shape.pieces) nodes.push_back(nester.fraction({piece, 0}));
  std::string text;
  write(keys, letters, nodes, text);
  return text;
}

}  // namespace ibpcut
