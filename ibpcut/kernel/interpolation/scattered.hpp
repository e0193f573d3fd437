// From a polynomial's values at scattered points to the weights of its terms, modulo one prime.
//
// This is a dense linear system with one right side for each row. The points are generic, so that it needs no
// pivoting, and its first k equations serve for the first k terms. The last term's weight has the fewest
// unknowns. Once that is interpolated, further rows need one point less.
#pragma once
#include "factor_tables.hpp"

namespace ibpcut {

// The working memory of one thread.
class TermSolver {
 public:
  TermSolver(const Sampler& sampler, const FactorTables& tables)
      : sampler_(sampler), grid_(sampler.grid()), tables_(tables) {}

  // The weights at each row: [term][padded row]. Without terms of its own, an unknown has its monomials.
  const std::vector<double>& weights(u32 unknown, const std::vector<double>& samples,
                                     const KnownWeights& known);
  // The terms of the last unknown at its points of the grid: [term][point], with this distance.
  std::pair<const double*, int> on_grid() const { return {&values_[count_], int(length_)}; }

 private:
  void tabulate(const Terms& terms, size_t known, const std::vector<u32>& members);
  void subtract(const Terms::Term* terms, const KnownWeights& known, u32 width);
  void factorise();
  void extend(const Terms::Term& term, double* weight, u32 width);

  const Sampler& sampler_;
  const Grid& grid_;
  const FactorTables& tables_;
  const Lanes& lanes_ = chosen_lanes();
  const double p_ = double(sampler_.field().prime());
  u32 shape_ = NONE;                            // whose monomials are factorised
  size_t count_ = 0, length_ = 0, stride_ = 0;  // count_: the terms whose weights are not known
  std::map<u32, double> reciprocals_;
  std::vector<double> values_, lower_, upper_, weights_, sums_;
};

Terms monomials_of(const Grid& grid, u32 unknown);

}  // namespace ibpcut
