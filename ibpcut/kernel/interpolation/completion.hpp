// From the samples of a split polynomial to its parts, modulo one prime.
//
// The smallest part is solved for where all rows are known. It is interpolated there, and its Newton form
// gives it at all other points, where it takes the place of a row. Then comes the next part.
#pragma once
#include "newton.hpp"

namespace ibpcut {

// The factors of the open unknowns' parts, at a sampler's nodes.
struct FactorValues {
  explicit FactorValues(const Sampler& sampler);
  std::map<u32, std::vector<u64>> inner, outer;  // by factor: at each row, and at each point
};

// The working memory of one thread.
class Completion {
 public:
  Completion(const Sampler& sampler, const NewtonBasis& basis, const FactorValues& factors)
      : sampler_(sampler), grid_(sampler.grid()), basis_(basis), factors_(factors), fibres_(grid_) {}

  // The values of all rows at all the unknown's points: [row][point].
  std::vector<double> rows(u32 unknown, const std::vector<double>& samples);
  // For each part, the coefficient that belongs to each of the unknown's points.
  std::vector<std::vector<double>> parts(u32 unknown, const std::vector<double>& samples);

 private:
  enum Direction { DIFFERENCES, VALUES, COEFFICIENTS };

  void solve(u32 unknown, const std::vector<double>& samples, std::vector<std::vector<double>>* coefficients);
  void select(const Bounds& bounds);
  void multipliers(u32 unknown, const Part& part);
  void transform(std::vector<u64>& data, Direction direction);

  const Sampler& sampler_;
  const Grid& grid_;
  const NewtonBasis& basis_;
  const FactorValues& factors_;
  Fibres fibres_;
  u32 shape_ = NONE;
  std::vector<std::uint16_t> degrees_;  // [group][point]
  std::vector<u8> inside_;              // whether a point is one of the part's own
  std::vector<u64> values_;             // [point][equation, then part]
  std::vector<u64> work_, multipliers_, line_;
  Table inner_;
};

}  // namespace ibpcut
