# Starter crib for polyurethane tooling board.
# VALUES TO CHECK: none has been tried on a machine. Make each entry match the tool in that pocket,
# measure its stickout and holder, and compare its cutting data with the maker's.
# Basis: 2-flute carbide, at most 1970 ft/min and 7500 rpm, a chip of 1.6% of the diameter per tooth.
units: inch
tools:
  - { number: 1, shape: flat, diameter: 0.75, flute_length: 1.5, shank_diameter: 0.75, stickout: 2.4, holder_diameter: 2,
      depth_of_cut: 1.125, width_of_cut: 0.45, feed: 180, plunge_feed: 90, spindle: 7500 }
  - { number: 2, shape: flat, diameter: 0.5, flute_length: 1.25, shank_diameter: 0.5, stickout: 1.9, holder_diameter: 1.65,
      depth_of_cut: 0.75, width_of_cut: 0.3, feed: 120, plunge_feed: 60, spindle: 7500 }
  - { number: 3, shape: flat, diameter: 0.25, flute_length: 0.75, shank_diameter: 0.25, stickout: 1.25, holder_diameter: 1.1,
      depth_of_cut: 0.375, width_of_cut: 0.15, feed: 60, plunge_feed: 30, spindle: 7500 }
  - { number: 4, shape: flat, diameter: 0.125, flute_length: 0.375, shank_diameter: 0.25, stickout: 1, holder_diameter: 1.1,
      depth_of_cut: 0.188, width_of_cut: 0.075, feed: 30, plunge_feed: 15, spindle: 7500 }
  - { number: 5, shape: ball, diameter: 0.5, flute_length: 1, shank_diameter: 0.5, stickout: 1.9, holder_diameter: 1.65,
      depth_of_cut: 0.5, width_of_cut: 0.3, feed: 120, plunge_feed: 60, spindle: 7500 }
  - { number: 6, shape: ball, diameter: 0.375, flute_length: 0.875, shank_diameter: 0.375, stickout: 1.5, holder_diameter: 1.35,
      depth_of_cut: 0.375, width_of_cut: 0.225, feed: 90, plunge_feed: 45, spindle: 7500 }
  - { number: 7, shape: ball, diameter: 0.25, flute_length: 0.625, shank_diameter: 0.25, stickout: 1.25, holder_diameter: 1.1,
      depth_of_cut: 0.25, width_of_cut: 0.15, feed: 60, plunge_feed: 30, spindle: 7500 }
  - { number: 8, shape: ball, diameter: 0.125, flute_length: 0.3125, shank_diameter: 0.25, stickout: 1, holder_diameter: 1.1,
      depth_of_cut: 0.125, width_of_cut: 0.075, feed: 30, plunge_feed: 15, spindle: 7500 }
