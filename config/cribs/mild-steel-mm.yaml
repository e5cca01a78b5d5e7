# Starter crib for mild steel such as 1018 or S275, with flood coolant.
# VALUES TO CHECK: none has been tried on a machine. Make each entry match the tool in that pocket,
# measure its stickout and holder, and compare its cutting data with the maker's.
# Basis: 4-flute carbide, at most 100 m/min and 7500 rpm, a chip of 0.4% of the diameter per tooth.
units: mm
tools:
  - { number: 1, shape: flat, diameter: 20, flute_length: 38, shank_diameter: 20, stickout: 62, holder_diameter: 52,
      depth_of_cut: 15, width_of_cut: 3, feed: 480, plunge_feed: 120, spindle: 1500 }
  - { number: 2, shape: flat, diameter: 12, flute_length: 30, shank_diameter: 12, stickout: 48, holder_diameter: 42,
      depth_of_cut: 9, width_of_cut: 1.8, feed: 490, plunge_feed: 120, spindle: 2600 }
  - { number: 3, shape: flat, diameter: 6, flute_length: 18, shank_diameter: 6, stickout: 32, holder_diameter: 28,
      depth_of_cut: 4.5, width_of_cut: 0.9, feed: 500, plunge_feed: 120, spindle: 5300 }
  - { number: 4, shape: flat, diameter: 3, flute_length: 10, shank_diameter: 6, stickout: 26, holder_diameter: 28,
      depth_of_cut: 2.25, width_of_cut: 0.45, feed: 360, plunge_feed: 90, spindle: 7500 }
  - { number: 5, shape: ball, diameter: 12, flute_length: 24, shank_diameter: 12, stickout: 48, holder_diameter: 42,
      depth_of_cut: 6, width_of_cut: 1.08, feed: 490, plunge_feed: 120, spindle: 2600 }
  - { number: 6, shape: ball, diameter: 8, flute_length: 19, shank_diameter: 8, stickout: 38, holder_diameter: 34,
      depth_of_cut: 4, width_of_cut: 0.72, feed: 490, plunge_feed: 120, spindle: 3900 }
  - { number: 7, shape: ball, diameter: 6, flute_length: 16, shank_diameter: 6, stickout: 32, holder_diameter: 28,
      depth_of_cut: 3, width_of_cut: 0.54, feed: 500, plunge_feed: 120, spindle: 5300 }
  - { number: 8, shape: ball, diameter: 3, flute_length: 8, shank_diameter: 6, stickout: 26, holder_diameter: 28,
      depth_of_cut: 1.5, width_of_cut: 0.27, feed: 360, plunge_feed: 90, spindle: 7500 }
