// From a polynomial's values on its part of a grid to its coefficients, modulo one prime.
#pragma once
#include "grid.hpp"

namespace ibpcut {

// The matrices that belong to a sampler's nodes.
struct NewtonBasis {
  explicit NewtonBasis(const Sampler& sampler);

  // For each outer variable: values to divided differences (lower), and those to coefficients (upper).
  std::vector<std::vector<double>> lower, upper;
  // For each number of rows: values to coefficients in the inner variable, in one step.
  std::vector<std::vector<double>> inner;
};

// The working memory of one thread.
class Interpolator {
 public:
  Interpolator(const Sampler& sampler, const NewtonBasis& basis) : sampler_(sampler), basis_(basis) {}

  // In place: [row][point] values become [point][row] coefficients.
  void interpolate(u32 unknown, double* data);

 private:
  struct Fibres {
    std::vector<u32> points, lengths;
  };
  void find_fibres(u32 shape);

  const Sampler& sampler_;
  const NewtonBasis& basis_;
  const Lanes& lanes_ = chosen_lanes();
  u32 shape_ = NONE;
  std::vector<Fibres> fibres_;
  std::vector<u32> local_;
  std::vector<double> work_;
};

}  // namespace ibpcut
