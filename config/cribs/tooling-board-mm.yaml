# Starter crib for polyurethane tooling board.
# VALUES TO CHECK: none has been tried on a machine. Make each entry match the tool in that pocket,
# measure its stickout and holder, and compare its cutting data with the maker's.
# Basis: 2-flute carbide, at most 600 m/min and 7500 rpm, a chip of 1.6% of the diameter per tooth.
# The drills and taps are high-speed steel. Remove each tool that is not in the machine.
units: mm
material: tooling-board
coolant: none
tools:
  - { number: 1, shape: flat, diameter: 20, flute_length: 38, shank_diameter: 20, stickout: 62, holder_diameter: 52,
      depth_of_cut: 30, width_of_cut: 12, feed: 4800, max_feed: 7200, plunge_feed: 2400, spindle: 7500 }
  - { number: 2, shape: flat, diameter: 12, flute_length: 30, shank_diameter: 12, stickout: 48, holder_diameter: 42,
      depth_of_cut: 18, width_of_cut: 7.2, feed: 2880, max_feed: 4320, plunge_feed: 1440, spindle: 7500 }
  - { number: 3, shape: flat, diameter: 6, flute_length: 18, shank_diameter: 6, stickout: 32, holder_diameter: 28,
      depth_of_cut: 9, width_of_cut: 3.6, feed: 1440, max_feed: 2160, plunge_feed: 720, spindle: 7500 }
  - { number: 4, shape: flat, diameter: 3, flute_length: 10, shank_diameter: 6, stickout: 26, holder_diameter: 28,
      depth_of_cut: 4.5, width_of_cut: 1.8, feed: 720, max_feed: 1080, plunge_feed: 360, spindle: 7500 }
  - { number: 5, shape: ball, diameter: 12, flute_length: 24, shank_diameter: 12, stickout: 48, holder_diameter: 42,
      depth_of_cut: 12, width_of_cut: 7.2, feed: 2880, max_feed: 4320, plunge_feed: 1440, spindle: 7500 }
  - { number: 6, shape: ball, diameter: 8, flute_length: 19, shank_diameter: 8, stickout: 38, holder_diameter: 34,
      depth_of_cut: 8, width_of_cut: 4.8, feed: 1920, max_feed: 2880, plunge_feed: 960, spindle: 7500 }
  - { number: 7, shape: ball, diameter: 6, flute_length: 16, shank_diameter: 6, stickout: 32, holder_diameter: 28,
      depth_of_cut: 6, width_of_cut: 3.6, feed: 1440, max_feed: 2160, plunge_feed: 720, spindle: 7500 }
  - { number: 8, shape: ball, diameter: 3, flute_length: 8, shank_diameter: 6, stickout: 26, holder_diameter: 28,
      depth_of_cut: 3, width_of_cut: 1.8, feed: 720, max_feed: 1080, plunge_feed: 360, spindle: 7500 }
  - { number: 9, shape: cone, diameter: 12, angle: 90, tip_diameter: 1, flute_length: 8, stickout: 35, holder_diameter: 34,
      depth_of_cut: 5.5, width_of_cut: 2.4, feed: 1720, plunge_feed: 430, spindle: 7500 }
  - { number: 10, shape: spot, diameter: 8, angle: 120, flute_length: 10, stickout: 35, holder_diameter: 28,
      feed: 730, spindle: 5250 }
  - { number: 11, shape: drill, diameter: 2.5, angle: 118, flute_length: 30, stickout: 40, holder_diameter: 34,
      feed: 460, spindle: 7500 }
  - { number: 12, shape: drill, diameter: 3, angle: 118, flute_length: 33, stickout: 43, holder_diameter: 34,
      feed: 560, spindle: 7500 }
  - { number: 13, shape: drill, diameter: 3.3, angle: 118, flute_length: 36, stickout: 46, holder_diameter: 34,
      feed: 610, spindle: 7500 }
  - { number: 14, shape: drill, diameter: 4, angle: 118, flute_length: 43, stickout: 53, holder_diameter: 34,
      feed: 750, spindle: 7500 }
  - { number: 15, shape: drill, diameter: 4.2, angle: 118, flute_length: 43, stickout: 53, holder_diameter: 34,
      feed: 780, spindle: 7500 }
  - { number: 16, shape: drill, diameter: 4.5, angle: 118, flute_length: 47, stickout: 57, holder_diameter: 34,
      feed: 840, spindle: 7500 }
  - { number: 17, shape: drill, diameter: 5, angle: 118, flute_length: 52, stickout: 62, holder_diameter: 34,
      feed: 930, spindle: 7500 }
  - { number: 18, shape: drill, diameter: 5.5, angle: 118, flute_length: 57, stickout: 67, holder_diameter: 34,
      feed: 1030, spindle: 7500 }
  - { number: 19, shape: drill, diameter: 6, angle: 118, flute_length: 57, stickout: 67, holder_diameter: 34,
      feed: 1050, spindle: 7000 }
  - { number: 20, shape: drill, diameter: 6.6, angle: 118, flute_length: 63, stickout: 73, holder_diameter: 34,
      feed: 1040, spindle: 6350 }
  - { number: 21, shape: drill, diameter: 6.8, angle: 118, flute_length: 69, stickout: 79, holder_diameter: 34,
      feed: 1040, spindle: 6150 }
  - { number: 22, shape: drill, diameter: 8, angle: 118, flute_length: 75, stickout: 85, holder_diameter: 34,
      feed: 1050, spindle: 5250 }
  - { number: 23, shape: drill, diameter: 8.5, angle: 118, flute_length: 75, stickout: 85, holder_diameter: 34,
      feed: 1040, spindle: 4900 }
  - { number: 24, shape: drill, diameter: 9, angle: 118, flute_length: 81, stickout: 91, holder_diameter: 34,
      feed: 1040, spindle: 4650 }
  - { number: 25, shape: drill, diameter: 10, angle: 118, flute_length: 87, stickout: 97, holder_diameter: 34,
      feed: 1050, spindle: 4200 }
  - { number: 26, shape: tap, diameter: 3, pitch: 0.5, flute_length: 18, stickout: 33, holder_diameter: 34,
      spindle: 1000 }  # M3
  - { number: 27, shape: tap, diameter: 4, pitch: 0.7, flute_length: 21, stickout: 36, holder_diameter: 34,
      spindle: 1000 }  # M4
  - { number: 28, shape: tap, diameter: 5, pitch: 0.8, flute_length: 25, stickout: 40, holder_diameter: 34,
      spindle: 1000 }  # M5
  - { number: 29, shape: tap, diameter: 6, pitch: 1, flute_length: 30, stickout: 45, holder_diameter: 34,
      spindle: 1000 }  # M6
  - { number: 30, shape: tap, diameter: 8, pitch: 1.25, flute_length: 35, stickout: 50, holder_diameter: 34,
      spindle: 1000 }  # M8
