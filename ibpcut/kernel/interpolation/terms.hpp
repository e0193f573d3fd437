// A function as the sum of its partial fractions in the outer variables.
//
// Few factors of a denominator have a pole together, so these terms are fewer than the numerator's monomials:
//
//     (a y^3 + b (x-1)^3) / ((x-1)^3 y^3)  =  a / (x-1)^3  +  b / y^3
//
// has two, where the degrees allow ten. The weights a and b are polynomials in the inner variable. One of its
// values shows which terms there are, and each other value takes as many samples as there are terms.
#pragma once
#include "words.hpp"

namespace ibpcut {

// The factors are numbered from 0. They are the program's last outputs, and begin with the variables.
struct Terms {
  // Its weight is the `inner` factors times a polynomial with so many coefficients.
  struct Term {
    FactorPowers outer, inner;
    u32 rows;
  };

  static Terms from_bytes(std::string_view bytes);
  std::string to_bytes() const;

  u32 first_factor = 0;       // its output
  FactorPowers outer, poles;  // the polynomial is `outer` times the sum; `poles` may divide the weights
  std::vector<Term> list;     // by falling rows; those with none have known weights
};

// Most roots in d lie between 2 and 4, so the numbers in powers of d - 3 are shorter, by about a bit for each
// degree.
constexpr int CENTRE = 3;

// The exact polynomials in the weights of the last terms, in powers of the inner variable less CENTRE.
struct KnownWeights {
  struct Weight {
    u32 count, denominator;
  };
  std::vector<Weight> weights;
  std::vector<double> numbers;
};

}  // namespace ibpcut
