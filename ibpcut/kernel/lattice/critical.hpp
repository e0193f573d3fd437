// The critical points of a sector's integrand on its maximal cut (Lee and Pomeransky, arXiv:1308.6676).
//
// For large d a dot on line j acts as a factor d y_j, and a field's identity becomes the equation
// weight = sum of y_j field(z_j) for the y and the numerators z. If its solutions are isolated, each of them
// carries one master, and the sector's identities imply nothing for the sectors below.
#pragma once
#include <optional>

#include "operators.hpp"

namespace ibpcut {

// Their exact number, with multiplicities. None if they are not isolated, or multiples of the equations of
// low degree do not show that they are, or a power is symbolic.
std::optional<size_t> critical_points(const Identities& identities, Sector sector);

}  // namespace ibpcut
