# The photon's self-energy at two loops, with a massive electron. photon.frm has its diagrams.
name: se
loop_momenta: [k, l]
external_momenta: [q]
kinematics:
  invariants: [s, m]
  rules:
    q^2: s
propagators:
  - k^2-m^2
  - (k+q)^2-m^2
  - l^2-m^2
  - (l+q)^2-m^2
  - (k-l)^2
