integralfamilies:
  - name: massless
    loop_momenta: [k]
    top_level_sectors: [15]
    propagators:
      - ["k", 0]
      - ["k+p1", 0]
      - ["k+p1+p2", 0]
      - ["k+p4", 0]
  - name: triangle
    loop_momenta: [k]
    top_level_sectors: [b1110]
    propagators:
      - ["k", m2]
      - ["k+p1", m2]
      - ["k+p1+p2", m2]
      - {bilinear: [["k", "p3"], 0]}
