# A job file. Save a copy beside a part, with the same name: bracket.yaml for bracket.stl.
# Every key is optional. One that is left out comes from `defaults` in dripmill.yaml, or else is as shown here.

# units: mm                  # of the mesh and of this file: mm, inch or m
# tolerance: 0.1             # the furthest that the cut may stand off the part
# setups: single             # auto makes the whole part; or list the sides, such as [+z, -z]
# up: +z                     # the mesh axis that points at the spindle
# origin: top-centre         # the work zero: top-centre, top-front-left or model
# stock: { sides: 2, top: 1, bottom: 5 }
# threads: auto              # taps holes drawn at a minor diameter; or none, or [{ hole: 5, thread: M6 }]
# quantity: 1
# work_offset: G54

# These have no such default. `floor` and `keep_out` are measured from the work zero.

# floor: -20                 # the lowest Z of a tool tip; otherwise the bottom of the part
# keep_out:                  # clamps and vice jaws
#   - { min: [-80, -60, -40], max: [80, -35, -22] }
# break_edges: 0.2           # chamfers sharp edges by this much
# stock_to_leave: 0.3
# tools: steel.yaml          # another crib, relative to this file
