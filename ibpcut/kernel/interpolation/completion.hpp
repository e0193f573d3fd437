// From the samples of a split polynomial to its parts, modulo one prime.
//
// The smallest part is solved for where all rows are known. It is interpolated there, and its Newton form
// gives it at all other points, where it takes the place of a row. Then comes the next part.
#pragma once
#include "piecing.hpp"

namespace ibpcut {

// The working memory of one thread.
class Completion {
 public:
  Completion(const Sampler& sampler, const NewtonBasis& basis, const FactorValues& factors)
      : sampler_(sampler),
        grid_(sampler.grid()),
        factors_(factors),
        whole_(sampler, basis),
        base_(sampler, basis) {}

  // The values of all rows at all the unknown's points: [row][point].
  std::vector<double> rows(u32 unknown, const std::vector<double>& samples);
  // Those of each of `summands_of` the unknown.
  std::vector<Coefficients> summands(u32 unknown, const std::vector<double>& samples);

 private:
  void solve(u32 unknown, const std::vector<double>& samples,
             std::vector<std::vector<Coefficients>>* by_part);
  void take_samples(const Unknown& unknown, const std::vector<double>& samples);
  // Of the polynomial whose values `work_` has. That then has its divided differences.
  Coefficients interpolate(const std::vector<u32>& own, bool wanted);

  const Sampler& sampler_;
  const Grid& grid_;
  const FactorValues& factors_;
  Transforms whole_, base_;
  std::vector<u64> values_;  // [point][equation, then part]
  std::vector<u64> work_;
  std::optional<Elimination> elimination_;
};

}  // namespace ibpcut
