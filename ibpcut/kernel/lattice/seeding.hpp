// Chooses the identities that reduce a sum of one sector's integrals to that sector's masters:
// syzygies of rising degree first, plain identities for what they leave. With symbolic powers all are plain.
#pragma once
#include <deque>

#include "block.hpp"

namespace ibpcut {

// Wider seeds made a master reducible, or no seeds within reach reduce an integral.
struct Irreducible : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Selection {
  std::vector<Weighted> identities;  // on the maximal cut: demand = their sum + masters
  std::vector<Operator*> syzygies;   // those among them
  int syzygy_degree = -1;
};

// `targets` are those of all sectors. The syzygies' operators are kept in `operators`, to which the selection
// points.
Selection select_identities(const Identities& identities, Sector sector, const std::vector<Indices>& masters,
                            const std::vector<Indices>& targets,
                            const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies,
                            std::deque<Operator>& operators);

}  // namespace ibpcut
