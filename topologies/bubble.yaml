# One-loop bubble with equal masses.
name: bubble
loop_momenta: [l]
external_momenta: [p]
kinematics:
  invariants: [s, m2]
  rules:
    p^2: s
propagators:
  - l^2-m2
  - (l+p)^2-m2
