"""A family of integrals: its file, kinematics, sectors and symmetries."""
