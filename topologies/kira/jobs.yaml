# A small Kira job with two one-loop families, to try `ibpcut kira` and `ibpcut import` on.
jobs:
  - reduce_sectors:
      reduce:
        - {topologies: [massless], sectors: [15], r: 5, s: 2}
        - {topologies: [triangle], sectors: [b1110], r: 4, s: 2}
      select_integrals:
        select_mandatory_list:
          - [integrals]
      run_initiate: true
      run_triangular: true
      run_back_substitution: true
  - kira2math:
      target:
        - [integrals]
