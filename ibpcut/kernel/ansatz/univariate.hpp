// Dense polynomials in one variable t, modulo a prime.
#pragma once
#include "../field.hpp"

namespace ibpcut {

using Polynomial = std::vector<u64>;  // the constant first

Polynomial monic(const Field& field, const Polynomial& residues);
// Divides by a monic factor as often as possible, and says how often.
int divide_out(Field field, Polynomial& polynomial, const Polynomial& factor, Polynomial& scratch);
// Values at 0, 1, 2 ... become forward differences, without the last ones that vanish.
void take_differences(Field field, Polynomial& values);
// From those to the coefficients, times the factorial of the degree.
Polynomial expanded(Field field, const Polynomial& differences);

}  // namespace ibpcut
