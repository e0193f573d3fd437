// The choice of instruction set at run time.
#pragma once
#include <vector>

#include "../field.hpp"
#include "lanes.hpp"

namespace ibpcut {

// Those that this processor runs, the fastest first.
std::vector<const Lanes*> available_lanes();

// The fastest, or the one that the environment variable IBPCUT_INSTRUCTIONS names.
const Lanes& chosen_lanes();

// The width of a row of so many numbers.
inline u32 padded(u32 count) { return (count + 3) / 4 * 4; }
inline double to_lane(const Field& field, u64 a) { return double(field.centred(a)); }
inline u64 residue_of(double x, u64 prime) { return u64(i64(x)) + (prime & u64(i64(x) >> 63)); }

}  // namespace ibpcut
