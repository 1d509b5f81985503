"""From a `Problem` to the runs of an experiment: `design`.

space, quadrature, distances  the criteria: a kernel discrepancy, and the distance between runs
levels, foldover              balanced levels for discrete factors
descent, tails, feasible      moving continuous factors
herding                       choosing from a pool
box, filling, candidates      a design for a box, for a region and for a table of possible runs
augmentation                  runs added to finished ones
run_sheet                     run numbers and columns for results
"""
