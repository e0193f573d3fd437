// From a polynomial's values on its part of a grid to its coefficients, modulo one prime.
#pragma once
#include "narrowing.hpp"
#include "scattered.hpp"

namespace ibpcut {

// The matrices that belong to a sampler's nodes.
struct NewtonBasis {
  explicit NewtonBasis(const Sampler& sampler);

  // For each outer variable: values to divided differences (lower), and those to coefficients (upper).
  std::vector<std::vector<double>> lower, upper;
  // For each number of rows: values to coefficients in the inner variable, in one step.
  std::vector<std::vector<double>> inner;
  // For each outer variable: `lower`, its inverse and `upper` in the field's own form.
  struct Matrices {
    std::vector<u64> differences, values, coefficients;
  };
  std::vector<Matrices> exact;
  FactorTables factors;
};

// The lines of a shape along each variable, with its points numbered among themselves.
class Fibres {
 public:
  explicit Fibres(const Grid& grid) : grid_(grid) {}
  void find(u32 shape);

  struct Along {
    std::vector<u32> points, lengths;
  };
  std::vector<Along> along;

 private:
  const Grid& grid_;
  u32 shape_ = NONE;
  std::vector<u32> local_;
};

// The working memory of one thread.
class Interpolator {
 public:
  Interpolator(const Sampler& sampler, const NewtonBasis& basis)
      : sampler_(sampler), basis_(basis), fibres_(sampler.grid()), solver_(sampler, basis.factors) {}

  // The samples, [row][point], become the coefficients, [point][row].
  void interpolate(u32 unknown, std::vector<double>& data, const KnownWeights& known = {});
  // The terms of the unknown that was interpolated last, with what is now known of their weights.
  Narrowed narrowed_terms(u32 unknown, int spare_bits) const;

 private:
  void transform(u32 shape, u32 width);

  const Sampler& sampler_;
  const NewtonBasis& basis_;
  const Lanes& lanes_ = chosen_lanes();
  Fibres fibres_;
  TermSolver solver_;
  std::vector<double> work_, weights_;
};

}  // namespace ibpcut
