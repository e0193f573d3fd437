// What the first prime shows of the weights of an unknown's terms, so that later primes take fewer samples.
//
// It shows each weight's degree, and the poles that divide it. What is left of a weight has far shorter
// numbers than the expanded polynomial, and one prime is mostly enough for them. Such a weight is known, and
// needs no more samples. That is a guess, which the next prime's witness tests.
#pragma once
#include "factor_tables.hpp"

namespace ibpcut {

struct Narrowed {
  Terms terms;
  KnownWeights known;
};

// The weights are coefficients: [term][padded row]. A known weight's numbers leave so many bits of the prime
// spare, and more if they are few.
Narrowed narrowed(Terms terms, const Sampler& sampler, const FactorTables& tables, const double* weights,
                  u32 rows, int spare_bits);

}  // namespace ibpcut
