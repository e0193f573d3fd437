// The powers of the factors that the terms of a sampler's open unknowns need, modulo its prime.
#pragma once
#include "grid.hpp"

namespace ibpcut {

struct FactorTables {
  explicit FactorTables(const Sampler& sampler);
  using Table = std::map<std::pair<u32, int>, std::vector<double>>;
  Table outer;  // at the scattered points, and then at the grid's
  Table inner;  // at each row
  // For each number of rows: from a polynomial's values there to those at all rows.
  std::vector<std::vector<double>> extensions;
  u32 width = 0;                // of all that is given at each row
  std::vector<double> centred;  // each power of the inner variable less CENTRE
};

}  // namespace ibpcut
