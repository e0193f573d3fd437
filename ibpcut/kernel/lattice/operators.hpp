// Identities as operators on the index lattice.
//
// The field v and the monomial m give the identity: the integral of m (weight d + v) z^-a + v(m) z^-a
// vanishes. Since v(z^-a) = -sum of a_j v(z_j) z^-a / z_j, each term shifts the indices, with a coefficient
// linear in them.
#pragma once
#include "../linear/echelon.hpp"
#include "../linear/substitution.hpp"
#include "indices.hpp"

namespace ibpcut {

// A vector field that is affine in the z. It gives the identity: integral of (weight * d * f + field(f)) = 0.
struct VectorField {
  // action[j]: field(z_j) as multiples of the z_k; the index k = size stands for 1.
  std::vector<Combination> action;
  Node weight;
};

// value * monomial * field. The monomial is stored as a shift of indices: minus its exponents.
struct Multiple {
  u32 field;
  Indices monomial;
  u64 value;
};

// (constant + sum of slope_j * a_j) * integral[a + shift]
struct ShiftTerm {
  Indices shift;
  Sector lowered, raised;
  u32 first, last;  // its slopes
  u64 constant;
};

// The values at the recorder's point are enough to choose identities. Nodes are made only for those chosen.
struct Operator {
  struct Nodes {
    Node constant, with_d;
  };
  std::vector<Multiple> multiples;
  Sector undotted = 0;  // it holds only for seeds whose index is 1 on these lines, and raises none of them
  std::vector<ShiftTerm> terms;
  Row slopes;
  int degree = -MAX_INDEX;  // the most by which a term raises the degree of the integrand in the z
  std::vector<Nodes> nodes;
  std::vector<Node> slope_nodes;

  bool is_plain() const { return !undotted; }
};

// The identities of a family at one point, on the sectors that do not vanish.
class Identities {
 public:
  // `powers` has the symbolic part of the power of each line that has one.
  Identities(Recorder& recorder, int size, std::vector<VectorField> fields, Node d,
             const std::vector<Sector>& live, const Combination& powers);

  Recorder& recorder() const { return recorder_; }
  const Field& field() const { return recorder_.field(); }
  Lattice lattice() const { return {size_, symbolic_}; }
  int size() const { return size_; }
  const std::vector<VectorField>& fields() const { return fields_; }
  const std::vector<Operator>& plain() const { return plain_; }
  bool is_live(Sector sector) const { return live_.find({sector}) != NONE; }

  // Gives an operator its terms, or only those that lower none of the lines of `cut`. Any thread may call it.
  void expand(Operator& op, Sector cut = 0) const;
  // Gives an expanded operator its nodes, from one for each of its multiples.
  void record(Operator& op, const std::vector<Node>& coefficients) const;

  u64 value(const Operator& op, const ShiftTerm& term, const Indices& seed) const {
    const Field& f = field();
    u128 sum = 0;
    for (u32 k = term.first; k < term.last; ++k)
      sum = f.accumulate(sum, op.slopes[k].value, small_[seed[op.slopes[k].index] + 128]);
    return f.add(term.constant, f.reduce(sum));
  }
  Node coefficient(const Operator& op, const ShiftTerm& term, const Indices& seed) const;

  // Calls visit(integral, term) for the terms of the identity that lie in live sectors.
  template <class Visit>
  void for_each_term(const Operator& op, const Indices& seed, Visit&& visit) const {
    Sector own = seed.sector();
    for (const ShiftTerm& term : op.terms) {
      Indices integral = seed + term.shift;
      Sector sector = integral.sector();
      // A term that would add a line has that line's index, zero, for a factor.
      if (!(sector & ~own) && (sector == own || op.undotted || is_live(sector))) visit(integral, term);
    }
  }

 private:
  struct Key {
    Sector sector;
    bool operator==(const Key& other) const { return sector == other.sector; }
    u64 hash() const { return sector * 0x9e3779b97f4a7c15ULL >> 32; }
  };
  template <class Visit>
  void for_each_part(const Multiple& multiple, Sector undotted, Sector cut, Visit&& visit) const;

  Recorder& recorder_;
  int size_;
  std::vector<VectorField> fields_;
  Node d_;
  Sector symbolic_ = 0;
  std::vector<std::vector<Combination>> with_powers_;  // [field][line]: the action times what the index lacks
  Numbering<Key> live_;
  std::vector<Operator> plain_;
  std::array<u64, 256> small_;
};

}  // namespace ibpcut
