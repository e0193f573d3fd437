// The block triangular form of a sparse matrix, from its pattern alone.
//
// Each row is matched with a column, by augmenting paths, and so becomes the equation for that
// unknown. Unknowns that need each other form a block (Tarjan's strong components). In
//
//     x + y = 1,   x - y = 0,   x + y + z = 3
//
// the blocks are {x, y} and then {z}, whose equation is never touched by the elimination.
#pragma once
#include "echelon.hpp"

namespace ibpcut {

struct Pivot {
  u32 row, column;
};
using Blocks = std::vector<std::vector<Pivot>>;

// As many pairs as can be matched. A row has no matched column of a later block.
Blocks triangular_blocks(const std::vector<Row>& rows, u32 columns);

}  // namespace ibpcut
