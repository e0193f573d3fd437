// A pivot order with little fill-in, by Markowitz's rule.
#pragma once
#include "echelon.hpp"

namespace ibpcut {

struct Pivot {
  u32 row, column;
};

// As many pivots as the rank. Each row names a column at most once and holds no zeros.
std::vector<Pivot> sparse_pivots(const Field& field, std::vector<Row> rows, u32 columns);

}  // namespace ibpcut
