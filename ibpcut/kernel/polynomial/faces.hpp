// The parts of a polynomial that are left when some variables are zero, and which of them are alike.
#pragma once
#include "../lattice/indices.hpp"

namespace ibpcut {

class Faces {
 public:
  using Order = std::vector<int>;

  // A renaming of variables must keep their colours. Coefficients are only compared.
  Faces(std::vector<Indices> exponents, std::vector<u64> coefficients, std::vector<u64> colours);

  // The sets of variables within the `tops` that hold the `required` ones, and whose part has a monomial of
  // that degree and lies in no plane that misses the origin.
  std::vector<Sector> inhomogeneous(const std::vector<Sector>& tops, Sector required, int degree) const;

  // A number that two parts share if a renaming carries one into the other, and every order of the
  // variables that spells the part in the canonical way. Two such orders differ by a symmetry.
  std::pair<u64, std::vector<Order>> canonical(Sector variables) const;

 private:
  std::vector<Indices> exponents_;
  std::vector<Sector> supports_;
  std::vector<u64> coefficients_, colours_;
};

}  // namespace ibpcut
