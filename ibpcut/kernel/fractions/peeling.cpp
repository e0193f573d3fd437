#include "peeling.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "ideal.hpp"

namespace ibpcut {
namespace {

using Place = std::vector<const Fraction*>::iterator;

// Horner's rule in one letter after another, so that numerators grow as late as possible.
Sparse horner(const SparseRing& ring, const std::vector<Sparse>& letters, const u32* letter, const u32* end,
              const Powers& common, Place first, Place last) {
  Sparse sum;
  if (letter == end) {
    for (; first != last; ++first)
      sum.insert(sum.end(), (*first)->numerator.begin(), (*first)->numerator.end());
    ring.tidy(sum);
    return sum;
  }
  auto power = [&](const Fraction* fraction) { return fraction->powers[*letter]; };
  std::sort(first, last, [&](const Fraction* a, const Fraction* b) { return power(a) < power(b); });
  for (int own = power(*first); own <= common[*letter]; ++own) {
    sum = ring.times(sum, letters[*letter]);
    Place stop = std::find_if(first, last, [&](const Fraction* fraction) { return power(fraction) != own; });
    if (stop == first) continue;
    Sparse part = horner(ring, letters, letter + 1, end, common, std::exchange(first, stop), stop);
    sum = sum.empty() ? std::move(part) : ring.plus(sum, part);
  }
  return sum;
}

struct Step;

// Where some letters vanish. Linear ones have taken a variable away, and the others are in the modulus.
struct Surface {
  std::vector<Sparse> modulus, letters;
  std::vector<u32> order;
  std::vector<std::unique_ptr<Step>> steps;  // for each place in the order, once it is needed

  void arrange(const Keys& keys) {
    std::stable_partition(order.begin(), order.end(),
                          [&](u32 k) { return keys.degree(letters[k][0].key) > 1; });
    steps.resize(order.size());
  }
};

// On the next surface a letter is a number times a product of the letters that are left there.
struct Image {
  u32 letter;
  u64 inverse;
  std::vector<u32> product;
};

// From a surface to the one on which a further letter vanishes.
struct Step {
  std::optional<Divisor> divisor;
  Surface next;
  std::vector<Image> images;
  std::vector<u32> finite, vanishing;  // the later letters
  bool faithful;                       // the letters that are left have not changed

  Step(const SparseRing& ring, const Surface& from, size_t place)
      : divisor(Divisor::of(ring, from.modulus, from.letters[from.order[place]])) {
    if (!divisor) return;
    auto degree = [&](const Sparse& letter) { return ring.keys.degree(letter[0].key); };
    if (!from.modulus.empty() || degree(from.letters[from.order[place]]) > 1) next.modulus = divisor->basis();
    faithful = next.modulus.empty();
    next.letters.resize(from.letters.size());
    for (size_t later = place + 1; later < from.order.size(); ++later) {
      const u32 k = from.order[later];
      next.letters[k] = divisor->remainder(ring, from.letters[k]);
      (next.letters[k].empty() ? vanishing : finite).push_back(k);
    }
    std::vector<u32> simplest(finite.rbegin(), finite.rend()), left;
    std::stable_sort(simplest.begin(), simplest.end(),
                     [&](u32 a, u32 b) { return degree(next.letters[a]) < degree(next.letters[b]); });
    for (u32 k : simplest) {
      Sparse rest = next.letters[k];
      std::vector<u32> product;
      // Replacing a letter raises another's power, which could not be undone if that were a zero divisor.
      if (from.modulus.empty())
        for (u32 other : left)
          while (ring.divide_out(rest, next.letters[other])) product.push_back(other);
      if (degree(rest)) left.push_back(k), product = {k}, rest = {{0, ring.field.one()}};
      if (!product.empty())
        faithful = faithful && ring.minus(next.letters[product[0]], from.letters[k]).empty();
      images.push_back({k, ring.field.inv(rest[0].value), std::move(product)});
    }
    for (u32 k : finite)
      if (std::count(left.begin(), left.end(), k)) next.order.push_back(k);
    next.arrange(ring.keys);
  }
};

void peel(const SparseRing& ring, Surface& surface, Fraction rest, std::vector<Fraction>& out,
          size_t first = 0);

// These letters stay in all the pieces.
void peel_beside(const SparseRing& ring, Surface& surface, const u32* letters, const u32* end, Fraction rest,
                 std::vector<Fraction>& out, size_t first) {
  const size_t start = out.size();
  Powers staying(rest.powers.size());
  for (const u32* k = letters; k != end; ++k) std::swap(staying[*k], rest.powers[*k]);
  peel(ring, surface, std::move(rest), out, first);
  for (size_t n = start; n < out.size(); ++n)
    for (const u32* k = letters; k != end; ++k) out[n].powers[*k] = staying[*k];
}

// Splits the pole, and returns the numerator of its pieces over the denominator of `rest`, which may have to
// be enlarged for that. The two numerators then agree on the next surface.
Sparse split_pole(const SparseRing& ring, const Surface& surface, Step& step, Sparse pole, Fraction& rest,
                  std::vector<Fraction>& out) {
  Fraction restricted{Powers(rest.powers.size()), std::move(pole)};
  u64 scale = ring.field.one();
  for (const Image& image : step.images)
    for (int n = 0; n < rest.powers[image.letter]; ++n) {
      scale = ring.field.mul(scale, image.inverse);
      for (u32 k : image.product) ++restricted.powers[k];
    }
  ring.scale(restricted.numerator, scale);
  const size_t start = out.size();
  peel(ring, step.next, restricted, out);
  const Fraction *first = out.data() + start, *last = out.data() + out.size();
  if (step.faithful) first = &restricted, last = first + 1;
  for (const Fraction* piece = first; piece != last; ++piece)
    for (u32 k : step.next.order)
      for (; rest.powers[k] < piece->powers[k]; ++rest.powers[k])
        rest.numerator = ring.times(rest.numerator, surface.letters[k]);
  return common_numerator(ring, surface.letters, step.finite, rest.powers, first, last);
}

void peel(const SparseRing& ring, Surface& surface, Fraction rest, std::vector<Fraction>& out, size_t first) {
  for (size_t place = first; place < surface.order.size(); ++place)
    for (const u32 k = surface.order[place]; rest.powers[k] && !rest.numerator.empty(); --rest.powers[k]) {
      if (!surface.steps[place]) surface.steps[place] = std::make_unique<Step>(ring, surface, place);
      Step& step = *surface.steps[place];
      if (!step.divisor) return peel_beside(ring, surface, &k, &k + 1, std::move(rest), out, place + 1);
      Sparse pole, quotient = step.divisor->divide(ring, rest.numerator, pole);
      if (!pole.empty()) {
        const size_t start = out.size();
        const Powers before = rest.powers;
        const Sparse pieces = split_pole(ring, surface, step, pole, rest, out);
        if (rest.powers != before) quotient = step.divisor->divide(ring, rest.numerator, pole);
        Sparse theirs;
        quotient = ring.minus(quotient, step.divisor->divide(ring, pieces, theirs));
        if (theirs != pole) throw Unlucky("a pole is left after its pieces are subtracted");
        for (size_t n = start; n < out.size(); ++n) {
          out[n].powers[k] = rest.powers[k];
          for (u32 other : step.vanishing) out[n].powers[other] = rest.powers[other];
        }
      }
      rest.numerator = std::move(quotient);
    }
  if (!rest.numerator.empty()) out.push_back(std::move(rest));
}

}  // namespace

Sparse common_numerator(const SparseRing& ring, const std::vector<Sparse>& letters,
                        const std::vector<u32>& used, const Powers& common, const Fraction* first,
                        const Fraction* last) {
  std::vector<const Fraction*> fractions;
  for (; first != last; ++first) fractions.push_back(first);
  std::vector<u32> present;
  std::copy_if(used.begin(), used.end(), std::back_inserter(present), [&](u32 k) { return common[k]; });
  if (fractions.empty()) return {};
  return horner(ring, letters, present.data(), present.data() + present.size(), common, fractions.begin(),
                fractions.end());
}

std::vector<size_t> elimination_order(const std::vector<int>& degrees) {
  std::vector<size_t> variables(degrees.size());
  std::iota(variables.begin(), variables.end(), 0);
  std::stable_sort(variables.begin(), variables.end(),
                   [&](size_t a, size_t b) { return degrees[a] < degrees[b]; });
  return variables;
}

std::vector<Fraction> partial_fractions(const SparseRing& ring, std::vector<Sparse> letters,
                                        std::vector<u32> order, Fraction whole) {
  const size_t count = ring.keys.names().size();
  std::vector<int> degrees(count, 0);
  for (const Monomial& term : whole.numerator)
    for (size_t n = 0; n < count; ++n) degrees[n] = std::max(degrees[n], ring.keys.exponent(term.key, n));
  for (size_t n = 0; n < count; ++n) degrees[n] -= whole.powers[n];
  return partial_fractions(ring, std::move(letters), std::move(order), std::move(whole),
                           elimination_order(degrees));
}

std::vector<Fraction> partial_fractions(const SparseRing& ring, std::vector<Sparse> letters,
                                        std::vector<u32> order, Fraction whole,
                                        const std::vector<size_t>& from) {
  const Keys& keys = ring.keys;
  if (order.empty() || whole.numerator.empty()) return {std::move(whole)};
  std::vector<size_t> back(from.size());
  for (size_t n = 0; n < from.size(); ++n) back[from[n]] = n;
  for (u32 k : order) ring.permute(letters[k], from);
  ring.permute(whole.numerator, from);
  Surface space{{}, std::move(letters), std::move(order), {}};
  space.arrange(keys);
  std::vector<Fraction> pieces;
  peel(ring, space, std::move(whole), pieces);
  // Where a curve meets linear letters, further ones can vanish too, and are left in its pieces.
  auto is_curve = [&](u32 k) { return keys.degree(space.letters[k][0].key) > 1; };
  const u32 *curves = space.order.data(),
            *end = std::partition_point(curves, curves + space.order.size(), is_curve);
  if (end != curves)
    for (Fraction& piece : std::exchange(pieces, {})) {
      if (std::none_of(curves, end, [&](u32 k) { return piece.powers[k]; }))
        pieces.push_back(std::move(piece));
      else peel_beside(ring, space, curves, end, std::move(piece), pieces, end - curves);
    }
  for (Fraction& piece : pieces) ring.permute(piece.numerator, back);
  return pieces;
}

}  // namespace ibpcut
