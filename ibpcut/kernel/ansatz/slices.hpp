// A program's outputs on the line x = origin + t * direction: their denominators and degrees.
#pragma once
#include "../replay/program.hpp"
#include "univariate.hpp"

namespace ibpcut {

struct Line {
  u64 prime;
  std::vector<u64> origin, direction;
  size_t threads = 1;  // that may follow it

  u64 at(const Field& field, u32 v, u64 t) const {
    return field.add(field.from(origin[v]), field.mul(field.from(direction[v]), field.from(t)));
  }
};

std::vector<u64> values_at(const Program& program, const std::vector<u32>& outputs, u64 prime,
                           const std::vector<u64>& point);

// Each output's numerator and denominator, in lowest terms.
std::vector<std::pair<Polynomial, Polynomial>> fractions_on(const Program& program,
                                                            const std::vector<u32>& outputs,
                                                            const Line& line);

// Outputs that are polynomials, up to a constant factor.
std::vector<Polynomial> monic_on(const Program& program, const std::vector<u32>& outputs, const Line& line);

// The degrees of outputs that are polynomials. Unlucky if one exceeds its bound.
std::vector<int> degrees_on(const Program& program, const std::vector<u32>& outputs, const Line& line,
                            const std::vector<int>& bounds);

// Each output as a rational function of t, with known factors divided out of it as they are named.
// The variables are the first factors; they alone are also taken out of numerators.
class RationalSlices {
 public:
  using Powers = std::vector<std::pair<u32, int>>;  // (factor, its power in the denominator)

  RationalSlices(const Program& program, const std::vector<u32>& outputs, const Line& line);

  void divide_by(const std::vector<Polynomial>& factors);
  // Some of the denominators that are not yet constant: distinct, and of the lowest degrees.
  std::vector<Polynomial> leftovers(size_t most) const;
  Polynomial denominator(u32 number) const;

  const std::vector<Powers>& powers() const { return powers_; }
  const std::vector<int>& numerator_degrees() const { return numerator_degrees_; }
  u64 probes() const { return probes_; }

 private:
  Field field_;
  std::vector<Polynomial> denominators_;
  std::vector<Powers> powers_;
  std::vector<int> numerator_degrees_;
  u32 factors_;
  u64 probes_ = 0;
};

}  // namespace ibpcut
