// Partial fractions in several variables, modulo a prime.
//
// The factors of the denominator, the letters, are peeled off in a fixed order, one power at a time. The
// highest pole in a letter q is a function on the surface q = 0, with one variable less. It is split there in
// the same way, the pieces are read as functions of all variables again, and subtracting them leaves a lower
// pole. Letters that agree on the surface are all replaced by the last of them. With the order s+t, s, t:
//
//     1/(s t (s+t))  is  -1/t^2  times  1/(s+t)  on s = -t,  and what is left is  1/(s t^2).
//
// For linear letters the denominators that remain are the sets without a broken circuit, the letters in each
// are independent, and the form is unique. For the others, Groebner bases make it a fixed function of the
// fraction. A letter that is too hard to divide by on a surface stays in all the pieces there.
#pragma once
#include "sparse.hpp"

namespace ibpcut {

using Powers = Recycled<int>;  // of each letter

// Makes `common` a multiple of `powers`, which has at least as many letters.
inline void cover(Powers& common, const Powers& powers) {
  for (size_t k = 0; k < common.size(); ++k) common[k] = std::max(common[k], powers[k]);
}

struct Fraction {
  Powers powers;
  Sparse numerator;
};

// The numerator of the sum over the denominator `common`, which each of theirs divides. Only the `used`
// letters count.
Sparse common_numerator(const SparseRing& ring, const std::vector<Sparse>& letters,
                        const std::vector<u32>& used, const Powers& common, const Fraction* first,
                        const Fraction* last);

// Letters that are not linear go first, and otherwise in the given order. The
// variables in which the numerator has the lowest degree are eliminated first; they are also the first
// letters, and their powers count against that degree.
std::vector<Fraction> partial_fractions(const SparseRing& ring, std::vector<Sparse> letters,
                                        std::vector<u32> order, Fraction whole);
// The same, with the variables eliminated in this order.
std::vector<Fraction> partial_fractions(const SparseRing& ring, std::vector<Sparse> letters,
                                        std::vector<u32> order, Fraction whole,
                                        const std::vector<size_t>& from);
std::vector<size_t> elimination_order(const std::vector<int>& degrees);

}  // namespace ibpcut
