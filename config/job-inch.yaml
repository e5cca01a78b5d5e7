# A job file. Save a copy beside a part, with the same name: bracket.yaml for bracket.stl.
# Every key is optional. One that is left out comes from `defaults` in dripmill.yaml, or else is as shown here.

# units: inch                # of the mesh and of this file: inch, mm or m
# tolerance: 0.004           # the furthest that the cut may stand off the part
# setups: single             # auto makes the whole part; or list the sides, such as [+z, -z]
# up: +z                     # the mesh axis that points at the spindle
# origin: top-centre         # the work zero: top-centre, top-front-left or model
# stock: { sides: 0.08, top: 0.04, bottom: 0.2 }
# threads: auto              # taps holes drawn at a minor diameter; or none, or [{ hole: 0.201, thread: 1/4-20 }]
# quantity: 1
# work_offset: G54

# These have no such default. `floor` and `keep_out` are measured from the work zero.

# floor: -0.8                # the lowest Z of a tool tip; otherwise the bottom of the part
# keep_out:                  # clamps and vice jaws
#   - { min: [-3, -2.4, -1.6], max: [3, -1.4, -0.9] }
# break_edges: 0.01          # chamfers sharp edges by this much
# stock_to_leave: 0.01
# tools: steel.yaml          # another crib, relative to this file
