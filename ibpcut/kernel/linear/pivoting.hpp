// A pivot order with little fill-in: triangular blocks, and Markowitz's rule within each.
#pragma once
#include "blocks.hpp"

namespace ibpcut {

// As many pivots as the rank. Each row names a column at most once and holds no zeros.
Blocks sparse_pivots(const Field& field, std::vector<Row> rows, u32 columns);

}  // namespace ibpcut
