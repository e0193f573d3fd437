// From a part's values on its staircase to its pieces, and to its values on all of an unknown's shape.
#pragma once
#include "factor_values.hpp"
#include "transforms.hpp"

namespace ibpcut {

using Coefficients = std::vector<double>;  // of a polynomial, one for each point of a shape

// The working memory of one thread. Places are those among the unknown's points.
class Piecing {
 public:
  // `lines` are those of the unknown's shape along its axis.
  Piecing(const Sampler& sampler, const FactorValues& factors, u32 unknown, const Fibres::Along& lines,
          Transforms& base);

  // The places at which the part's values are needed.
  const std::vector<u32>& select(const Part& part);
  // Takes them. With `coefficients`, appends those of each piece, on the unknown's base.
  void solve(const Part& part, const std::vector<u64>& values, std::vector<Coefficients>* coefficients);
  // At all places.
  void values(std::vector<u64>& out) const;

 private:
  const Field field_;
  const FactorValues& factors_;
  const Fibres::Along& lines_;
  Transforms& base_;
  Pencil pencil_;
  std::vector<u32> columns_;  // of each line in the factors' tables
  std::vector<u32> counts_, own_;
};

}  // namespace ibpcut
