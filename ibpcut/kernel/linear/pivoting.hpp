// A pivot order with little fill-in: triangular blocks, and Markowitz's rule within each.
#pragma once
#include "blocks.hpp"

namespace ibpcut {

// As many pivots as the rank. Each row names a column at most once and holds no zeros.
// Unless the solve is `replayed`, blocks are looked for only where that takes no second elimination.
Blocks sparse_pivots(const Field& field, std::vector<Row> rows, u32 columns, bool replayed);

}  // namespace ibpcut
