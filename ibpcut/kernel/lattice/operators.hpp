// Identities as operators on the index lattice.
#pragma once
#include <unordered_set>

#include "../linear/substitution.hpp"
#include "indices.hpp"

namespace ibpcut {

// A vector field that is affine in the z. It gives the identity: integral of (weight * d * f + field(f)) = 0.
struct VectorField {
  // action[j]: field(z_j) as multiples of the z_k; the index k = size stands for 1.
  std::vector<Combination> action;
  Node weight;
};

// coefficient * monomial * field. The monomial is stored as a shift of indices: minus its exponents.
struct Multiple {
  u32 field;
  Indices monomial;
  Node coefficient;
};

// (constant + with_d * d + sum of slope_j * a_j) * integral[a + shift]
struct ShiftTerm {
  Indices shift;
  Sector lowered;
  Node constant, with_d;
  Combination slopes;
};

struct Operator {
  std::vector<ShiftTerm> terms;
  int degree;  // the most by which a term raises the degree of the integrand in the z
  bool plain;
};

// The identities of a family at one point, on the sectors that do not vanish.
class Identities {
 public:
  Identities(Recorder& recorder, int size, std::vector<VectorField> fields, Node d,
             const std::vector<Sector>& live);

  Recorder& recorder() const { return recorder_; }
  const Field& field() const { return recorder_.field(); }
  int size() const { return size_; }
  const std::vector<VectorField>& fields() const { return fields_; }
  const std::vector<Operator>& plain() const { return plain_; }
  bool is_live(Sector sector) const { return live_.count(sector); }

  // The identity of a sum of multiples of the fields.
  Operator combine(const std::vector<Multiple>& multiples) const;

  u64 value(const ShiftTerm& term, const Indices& seed) const;
  Node coefficient(const ShiftTerm& term, const Indices& seed) const;

  // Calls visit(integral, term) for the terms of the identity that lie in live sectors.
  template <class Visit>
  void for_each_term(const Operator& op, const Indices& seed, Visit&& visit) const {
    Sector own = seed.sector();
    for (const ShiftTerm& term : op.terms) {
      Indices integral = seed + term.shift;
      Sector sector = integral.sector();
      // A term that would add a line has that line's index, zero, for a factor.
      if (sector == own || (!(sector & ~own) && is_live(sector))) visit(integral, term);
    }
  }

 private:
  Recorder& recorder_;
  int size_;
  std::vector<VectorField> fields_;
  Node d_;
  std::unordered_set<Sector> live_;
  std::vector<Operator> plain_;
  std::array<u64, 256> small_;
};

}  // namespace ibpcut
