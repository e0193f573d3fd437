// Division by a polynomial q modulo an ideal, through a Groebner basis of the ideal and q together.
#pragma once
#include <optional>

#include "sparse.hpp"

namespace ibpcut {

class Divisor {
 public:
  // `modulus` is a Groebner basis, by which q is reduced. Nothing if quotients would be large.
  static std::optional<Divisor> of(const SparseRing& ring, const std::vector<Sparse>& modulus,
                                   const Sparse& q);

  const std::vector<Sparse>& basis() const { return basis_; }
  Sparse remainder(const SparseRing& ring, const Sparse& a) const { return ring.divide(a, basis_).remainder; }
  // a = remainder + quotient * q, modulo the ideal. Returns the quotient.
  Sparse divide(const SparseRing& ring, const Sparse& a, Sparse& remainder) const;

 private:
  std::vector<Sparse> modulus_, basis_;
  std::vector<Sparse> cofactors_;  // each element of the basis is this times q, modulo the ideal
};

}  // namespace ibpcut
