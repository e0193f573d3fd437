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

inline double to_lane(const Field& field, u64 a) { return double(field.centred(a)); }
inline u64 residue_of(double x, u64 prime) { return u64(i64(x) + (x < 0 ? i64(prime) : 0)); }

}  // namespace ibpcut
