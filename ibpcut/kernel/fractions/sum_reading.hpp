// A coefficient's text as a sum of fractions, modulo a prime. It reads what sum_text.cpp writes.
#pragma once
#include <functional>

#include "coefficient.hpp"

namespace ibpcut {

// A name or a bracket of a denominator is `above` over `below`, two integers, times a product of letters.
struct Factorised {
  std::string above, below, letters;
};
using Factorise = std::function<const Factorised&(std::string_view)>;

// The numerators are in the ring's names. Letters that are new are added. Throws invalid_argument for other
// spellings, such as a power of a number or of a numerator.
std::vector<Fraction> read_sum(std::string_view text, const SparseRing& ring, const Factorise& factorise,
                               Letters& letters);

}  // namespace ibpcut
