#include "coefficient.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <tuple>

#include "../parallel.hpp"
#include "../replay/dispatch.hpp"
#include "poles.hpp"

namespace ibpcut {

// Terms with non-linear or mixed letters can be linearly dependent. Numbers that are only congruent to theirs
// may then give the right value in other bytes, which no check at a point sees. So they must be this much
// shorter than the primes.
constexpr int SPARE_BITS = 20;

Powers Letters::powers_in(std::string_view product) {
  Powers powers;
  while (!product.empty()) {
    const bool bracket = product[0] == '(';
    const size_t end = std::min(product.size(), bracket ? product.find(')') : product.find_first_of("*^"));
    const std::string_view text = product.substr(bracket, end - bracket);
    product = product.substr(end + bracket);
    const size_t star = std::min(product.size(), product.find('*'));
    const size_t k = std::find(texts.begin(), texts.end(), text) - texts.begin();
    if (k == texts.size()) texts.emplace_back(text);
    powers.resize(texts.size());
    powers[k] += star ? std::stoi(std::string(product.substr(1, star - 1))) : 1;
    product.remove_prefix(std::min(product.size(), star + 1));
  }
  powers.resize(texts.size());
  return powers;
}

std::vector<Sparse> Letters::modulo(const SparseRing& ring) const {
  std::vector<Sparse> polynomials;
  for (const std::string& text : texts)
    if (polynomials.emplace_back(ring.parse(text)).empty()) throw DivisionByZero();
  return polynomials;
}

bool Addend::is_zero() const {
  return std::all_of(fractions.begin(), fractions.end(),
                     [](const Fraction& each) { return each.numerator.empty(); });
}

namespace {

// Factors that mix d with the kinematics are separated up to this degree together. Beyond it, the terms come
// out more and longer than those that have all these factors, and take many times as long.
constexpr int MOST_MIXED = 3;

// Drops the addends that vanish, puts the others in lowest terms, and returns the highest powers.
Powers cancel(const SparseRing& ring, const std::vector<Sparse>& letters, std::vector<Addend>& image,
              size_t threads) {
  image.erase(std::remove_if(image.begin(), image.end(), std::mem_fn(&Addend::is_zero)), image.end());
  parallel_for(image.size(), threads, [&](size_t i) {
    for (Fraction& each : image[i].fractions) each.powers.resize(letters.size());
    if (image[i].outline) return image[i].powers().resize(letters.size());
    Fraction& part = image[i].fractions[0];
    for (u32 k = 0; k < letters.size(); ++k)
      while (part.powers[k] && ring.divide_out(part.numerator, letters[k])) --part.powers[k];
  });
  Powers highest(letters.size());
  for (Addend& addend : image) cover(highest, addend.powers());
  return highest;
}

// The letters of one coefficient, in the order in which they are peeled off.
struct Alphabet {
  Alphabet(const Form& form, const std::vector<Sparse>& letters, const std::vector<std::string>& texts,
           const Powers& powers)
      : kinematic(letters.size()), stays(letters.size()) {
    const Keys& keys = form.keys;
    std::vector<u32> mixed;
    int mixed_degree = 0;
    bool has_poles_only = form.dimension;
    for (u32 k = 0; k < letters.size(); ++k) {
      if (!powers[k]) continue;
      order.push_back(k);
      bool has_d = false;
      for (const Monomial& term : letters[k]) {
        const int own = form.dimension ? keys.exponent(term.key, 0) : 0;
        has_d = has_d || own, kinematic[k] = kinematic[k] || keys.degree(term.key) > own;
      }
      const int degree = keys.degree(letters[k][0].key);
      if (has_d && !is_pole(keys, letters[k])) has_poles_only = independent = false;
      if (degree > 1) independent = false;
      if (degree > 1 && has_d && kinematic[k]) mixed.push_back(k), mixed_degree += powers[k] * degree;
    }
    for (u32 k : order) stays[k] = has_poles_only && !kinematic[k];
    for (u32 k : mixed) stays[k] = mixed_degree > MOST_MIXED;
    // Long letters and low powers go first: the numerators that are multiplied by them stay short.
    auto rank = [&](u32 k) {
      const bool own = kinematic[k];
      return std::make_tuple(own, -i64(own * letters[k].size()), own * powers[k], std::cref(texts[k]));
    };
    std::sort(order.begin(), order.end(), [&](u32 a, u32 b) { return rank(a) < rank(b); });
  }

  std::vector<Fraction> pieces_of(const SparseRing& ring, const std::vector<Sparse>& letters,
                                  Addend addend) const {
    std::vector<u32> own;
    Powers staying(letters.size());
    for (u32 k : order)
      if (stays[k]) {
        staying[k] = std::exchange(addend.powers()[k], 0);
        for (Fraction& each : addend.fractions) each.powers[k] = 0;
      } else if (addend.powers()[k]) {
        own.push_back(k);
      }
    std::vector<Fraction> pieces =
        addend.outline ? from_pieces(ring, letters, own, *addend.outline, std::move(addend.fractions))
                       : partial_fractions(ring, letters, own, std::move(addend.fractions[0]));
    for (Fraction& piece : pieces)
      for (u32 k : order) piece.powers[k] += staying[k];
    return pieces;
  }

  // The poles in d come last there.
  std::vector<u32> in_text() const {
    std::vector<u32> sorted = order;
    std::stable_partition(sorted.begin(), sorted.end(), [&](u32 k) { return kinematic[k]; });
    return sorted;
  }

  std::vector<u32> order;
  std::vector<bool> kinematic, stays;  // the latter: in all the pieces of an addend
  bool independent = true;             // whether the terms surely are
};

}  // namespace

void Coefficient::add(const Form& form, const SparseRing& ring, std::vector<Addend> image, size_t threads) {
  const std::vector<Sparse> polynomials = letters.modulo(ring);
  const bool is_whole = image.size() == 1 && !image[0].outline;
  const Alphabet alphabet(form, polynomials, letters.texts, cancel(ring, polynomials, image, threads));
  independent_ = alphabet.independent;
  if (form.dimension && is_whole && !image.empty()) {
    Fraction whole = std::move(std::exchange(image, {})[0].fractions[0]);
    for (Fraction& part : split_at_poles(ring, polynomials, std::move(whole)))
      image.emplace_back().fractions.push_back(std::move(part));
    cancel(ring, polynomials, image, threads);
  }
  std::vector<std::vector<Fraction>> pieces(image.size());
  parallel_for(image.size(), threads,
               [&](size_t i) { pieces[i] = alphabet.pieces_of(ring, polynomials, std::move(image[i])); });
  std::vector<Fraction> all;
  for (std::vector<Fraction>& some : pieces) std::move(some.begin(), some.end(), std::back_inserter(all));
  take(ring, alphabet.in_text(), all);
}

void Coefficient::add_pieces(const Form& form, const SparseRing& ring, std::vector<Fraction>& pieces) {
  const std::vector<Sparse> polynomials = letters.modulo(ring);
  Powers highest(polynomials.size());
  for (const Fraction& piece : pieces) cover(highest, piece.powers);
  const Alphabet alphabet(form, polynomials, letters.texts, highest);
  independent_ = alphabet.independent;
  take(ring, alphabet.in_text(), pieces);
}

void Coefficient::take(const SparseRing& ring, const std::vector<u32>& order, std::vector<Fraction>& pieces) {
  const Keys& keys = ring.keys;
  std::map<std::vector<std::pair<u32, int>>, Sparse> sorted;
  for (Fraction& piece : pieces) {
    std::vector<std::pair<u32, int>> places;
    for (u32 place = 0; place < order.size(); ++place)
      if (int power = piece.powers[order[place]]) places.emplace_back(place, power);
    Sparse& numerator = sorted[places];
    numerator = numerator.empty() ? std::move(piece.numerator) : ring.plus(numerator, piece.numerator);
  }
  Shape shape;
  std::vector<double> residues;
  for (auto& [places, numerator] : sorted) {
    if (numerator.empty()) continue;
    std::sort(numerator.begin(), numerator.end(), [&](const Monomial& a, const Monomial& b) {
      return keys.lexicographic(a.key) > keys.lexicographic(b.key);
    });
    shape.pieces.push_back({places, residues.size(), residues.size() + numerator.size()});
    for (auto& [letter, power] : shape.pieces.back().below) letter = order[letter];
    for (const Monomial& term : numerator)
      shape.keys.push_back(term.key), residues.push_back(to_lane(ring.field, term.value));
  }
  if (residues_.empty()) shape_ = std::move(shape);
  else if (!(shape.pieces == shape_.pieces && shape.keys == shape_.keys))
    throw Unlucky("a coefficient has other terms modulo one prime");
  residues_.push_back(std::move(residues));
}

std::optional<std::string> Coefficient::text(const Form& form, const Radix& radix) const {
  if (shape_.keys.empty()) return "0";
  Lifted lifted;
  if (!lift(radix, residues_, lifted)) return std::nullopt;
  if (!independent_ && !lifted.leaves(radix, SPARE_BITS)) return std::nullopt;
  return sum_text(form.keys, letters, shape_, radix, lifted);
}

}  // namespace ibpcut
