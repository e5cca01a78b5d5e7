# A job file. Save a copy beside a mesh, with the same name: bracket.yaml for bracket.stl.
# Every key is optional, and a mesh with no job file gets the values shown here.

# units: mm                  # of the mesh and of this file: mm, inch or m
# up: +z                     # the mesh axis that points at the spindle
# origin: top-centre         # the work zero: top-centre, top-front-left or model
# tolerance: 0.1             # the furthest that the cut may stand off the part
# stock: { sides: 2, top: 1, bottom: 5 }

# These have no such default. `floor` and `keep_out` are measured from the work zero.

# floor: -20                 # the lowest Z of a tool tip; otherwise the bottom of the part
# keep_out:                  # clamps and vice jaws
#   - { min: [-80, -60, -40], max: [80, -35, -22] }
# tools: steel.yaml          # another crib, relative to this file
