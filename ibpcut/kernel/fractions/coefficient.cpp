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

void Coefficient::add(const Form& form, const SparseRing& ring, std::vector<Addend> image, size_t threads) {
  const Keys& keys = form.keys;
  const std::vector<Sparse> polynomials = letters.modulo(ring);
  auto cancel = [&] {
    image.erase(std::remove_if(image.begin(), image.end(), std::mem_fn(&Addend::is_zero)), image.end());
    parallel_for(image.size(), threads, [&](size_t i) {
      for (Fraction& each : image[i].fractions) each.powers.resize(polynomials.size());
      if (image[i].outline) return image[i].powers().resize(polynomials.size());
      Fraction& part = image[i].fractions[0];
      for (u32 k = 0; k < polynomials.size(); ++k)
        while (part.powers[k] && ring.divide_out(part.numerator, polynomials[k])) --part.powers[k];
    });
    Powers highest(polynomials.size());
    for (Addend& addend : image)
      for (u32 k = 0; k < polynomials.size(); ++k) highest[k] = std::max(highest[k], addend.powers()[k]);
    return highest;
  };
  const bool is_whole = image.size() == 1 && !image[0].outline;
  const Powers powers = cancel();
  std::vector<u32> order;
  bool has_poles_only = form.dimension;
  for (u32 k = 0; k < polynomials.size(); ++k) {
    if (!powers[k]) continue;
    order.push_back(k);
    auto has_first = [&](const Monomial& term) { return keys.exponent(term.key, 0); };
    if (std::any_of(polynomials[k].begin(), polynomials[k].end(), has_first) &&
        !is_pole(keys, polynomials[k]))
      has_poles_only = false, independent_ = independent_ && !form.dimension;
    if (keys.degree(polynomials[k][0].key) > 1) independent_ = false;
  }
  if (form.dimension && is_whole && !image.empty()) {
    Fraction whole = std::move(std::exchange(image, {})[0].fractions[0]);
    for (Fraction& part : split_at_poles(ring, polynomials, std::move(whole)))
      image.emplace_back().fractions.push_back(std::move(part));
    cancel();
  }
  // Long letters and low powers go first: the numerators that are multiplied by them stay short.
  auto kinematic = [&](u32 k) {
    auto mixed = [&](const Monomial& term) { return keys.degree(term.key) > keys.exponent(term.key, 0); };
    return !form.dimension || std::any_of(polynomials[k].begin(), polynomials[k].end(), mixed);
  };
  auto rank = [&](u32 k) {
    const bool own = kinematic(k);
    return std::make_tuple(own, -i64(own * polynomials[k].size()), own * powers[k],
                           std::cref(letters.texts[k]));
  };
  std::sort(order.begin(), order.end(), [&](u32 a, u32 b) { return rank(a) < rank(b); });
  std::vector<std::vector<Fraction>> pieces(image.size());
  parallel_for(image.size(), threads, [&](size_t i) {
    auto& [fractions, outline] = image[i];
    std::vector<u32> own;
    Powers poles(powers.size());
    for (u32 k : order)
      if (has_poles_only && !kinematic(k)) {
        poles[k] = std::exchange(image[i].powers()[k], 0);
        for (Fraction& each : fractions) each.powers[k] = 0;
      } else if (image[i].powers()[k]) {
        own.push_back(k);
      }
    pieces[i] = outline ? from_pieces(ring, polynomials, own, *outline, std::move(fractions))
                        : partial_fractions(ring, polynomials, own, std::move(fractions[0]));
    for (Fraction& piece : pieces[i])
      for (u32 k : order) piece.powers[k] += poles[k];
  });

  std::stable_partition(order.begin(), order.end(), kinematic);
  std::map<std::vector<std::pair<u32, int>>, Sparse> sorted;
  for (std::vector<Fraction>& some : pieces)
    for (Fraction& piece : some) {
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
