// The canonical text of a coefficient, as algebra/rational.py defines it.
#pragma once
#include "../fractions/coefficient.hpp"
#include "../numbers/lifting.hpp"
#include "grid.hpp"

namespace ibpcut {

// What multiplies the interpolated polynomial: a monomial over a product of factors.
struct Prefactor {
  std::vector<int> monomial;  // for each name; may be negative
  std::string factors;        // joined by "*"
  u32 factor_count;
};

// How the variables of the interpolation show in the text. The inner variable is the first name.
struct Display {
  std::vector<std::string> names;
  std::vector<std::vector<int>> exponents;  // [outer variable][name]: the monomial that it stands for
  std::map<u32, Prefactor> inverses;        // of each factor of the parts, by its output
};

class Printer {
 public:
  Printer(const Grid& grid, Display display);
  std::string print(u32 unknown, const Radix& radix, const Lifted& lifted, const Prefactor& prefactor) const;

  // A summand of the function, modulo one prime and in the names.
  Fraction fraction(const Summand& summand, const std::vector<double>& coefficients,
                    const Prefactor& prefactor, const SparseRing& ring, Letters& letters) const;
  // What the sum of a direct part's pieces would show.
  Outline outline(u32 unknown, const Part& part, const Prefactor& prefactor, Letters& letters) const;

 private:
  // Of the prefactor times the powers: its denominator, and its monomial.
  std::pair<Powers, std::vector<int>> times(const Prefactor& prefactor, const FactorPowers& powers,
                                            Letters& letters) const;

  const Grid& grid_;
  Display display_;
  std::vector<int> exponents_;                    // [point][name]
  std::vector<u32> places_;                       // of the points in descending lexicographic order
  std::vector<std::vector<std::string>> powers_;  // [name][exponent], starred
};

}  // namespace ibpcut
