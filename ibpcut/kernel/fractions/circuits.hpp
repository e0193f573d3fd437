// The partial fractions of peeling.hpp for linear letters, from those in one variable y. No numerator over
// the whole denominator is formed.
//
// Each piece has one power of one letter with y, and is split in the other variables. That leaves terms with
// independent letters, some of them spurious: they are where two true letters meet. A term is in its final
// form unless a later letter is a sum of some of its own. With the order s+t, s, t:
//
//     1/((s+t) s)  times  ((s+t) - s)/t  is  1/(s t) - 1/((s+t) t).
//
// The spurious letters go first, so they are never brought in. As the form is unique, the terms that keep one
// add up to zero, and are dropped.
#pragma once
#include "peeling.hpp"

namespace ibpcut {

// What the sum of the pieces has.
struct Outline {
  Powers powers;             // in its denominator
  std::vector<int> degrees;  // in each name, of the numerator less that of the name's own pole
  size_t axis;               // the name y
};

// `order` has the true letters.
std::vector<Fraction> from_pieces(const SparseRing& ring, const std::vector<Sparse>& letters,
                                  const std::vector<u32>& order, const Outline& outline,
                                  std::vector<Fraction> pieces);

}  // namespace ibpcut
