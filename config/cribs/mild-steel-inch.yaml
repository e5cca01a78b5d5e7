# Starter crib for mild steel such as 1018 or S275, with flood coolant.
# VALUES TO CHECK: none has been tried on a machine. Make each entry match the tool in that pocket,
# measure its stickout and holder, and compare its cutting data with the maker's.
# Basis: 4-flute carbide, at most 330 ft/min and 7500 rpm, a chip of 0.4% of the diameter per tooth.
units: inch
tools:
  - { number: 1, shape: flat, diameter: 0.75, flute_length: 1.5, shank_diameter: 0.75, stickout: 2.4, holder_diameter: 2,
      depth_of_cut: 0.562, width_of_cut: 0.112, feed: 19, plunge_feed: 4, spindle: 1600 }
  - { number: 2, shape: flat, diameter: 0.5, flute_length: 1.25, shank_diameter: 0.5, stickout: 1.9, holder_diameter: 1.65,
      depth_of_cut: 0.375, width_of_cut: 0.075, feed: 20, plunge_feed: 5, spindle: 2500 }
  - { number: 3, shape: flat, diameter: 0.25, flute_length: 0.75, shank_diameter: 0.25, stickout: 1.25, holder_diameter: 1.1,
      depth_of_cut: 0.188, width_of_cut: 0.037, feed: 20, plunge_feed: 5, spindle: 5000 }
  - { number: 4, shape: flat, diameter: 0.125, flute_length: 0.375, shank_diameter: 0.25, stickout: 1, holder_diameter: 1.1,
      depth_of_cut: 0.094, width_of_cut: 0.019, feed: 15, plunge_feed: 3, spindle: 7500 }
  - { number: 5, shape: ball, diameter: 0.5, flute_length: 1, shank_diameter: 0.5, stickout: 1.9, holder_diameter: 1.65,
      depth_of_cut: 0.25, width_of_cut: 0.045, feed: 20, plunge_feed: 5, spindle: 2500 }
  - { number: 6, shape: ball, diameter: 0.375, flute_length: 0.875, shank_diameter: 0.375, stickout: 1.5, holder_diameter: 1.35,
      depth_of_cut: 0.188, width_of_cut: 0.033, feed: 19, plunge_feed: 4, spindle: 3300 }
  - { number: 7, shape: ball, diameter: 0.25, flute_length: 0.625, shank_diameter: 0.25, stickout: 1.25, holder_diameter: 1.1,
      depth_of_cut: 0.125, width_of_cut: 0.022, feed: 20, plunge_feed: 5, spindle: 5000 }
  - { number: 8, shape: ball, diameter: 0.125, flute_length: 0.3125, shank_diameter: 0.25, stickout: 1, holder_diameter: 1.1,
      depth_of_cut: 0.063, width_of_cut: 0.011, feed: 15, plunge_feed: 3, spindle: 7500 }
