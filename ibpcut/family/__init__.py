"""The physics of a family: kinematics, lines, polynomials, sectors, symmetries and the ordering."""
