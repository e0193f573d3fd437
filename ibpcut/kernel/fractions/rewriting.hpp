// A coefficient's text in another form, by way of its images modulo primes.
#pragma once
#include "coefficient.hpp"

namespace ibpcut {

// Expanded polynomials above, and below an integer and a product of irreducible letters.
struct GivenFraction {
  std::vector<std::string> above;
  std::string integer, letters;
};

struct Rewriting {
  Form form;
  Keys source;        // the names of the numerators; the letters have the form's names already
  std::string image;  // what the first of them stands for, if it is not the form's first name
};

// The sum's text, which has the given value at that point. Nothing if the primes are too few.
std::optional<std::string> rewritten(const Rewriting& how, const std::vector<GivenFraction>& sum,
                                     const std::vector<u64>& primes, u64 prime, const std::vector<u64>& point,
                                     u64 value);

}  // namespace ibpcut
