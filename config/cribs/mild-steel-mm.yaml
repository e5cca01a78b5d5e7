# Starter crib for mild steel such as 1018 or S275, with flood coolant.
# VALUES TO CHECK: none has been tried on a machine. Make each entry match the tool in that pocket,
# measure its stickout and holder, and compare its cutting data with the maker's.
# Basis: 4-flute carbide, at most 100 m/min and 7500 rpm, a chip of 0.4% of the diameter per tooth.
# The drills and taps are high-speed steel. Remove each tool that is not in the machine.
units: mm
material: mild-steel
tools:
  - { number: 1, shape: flat, diameter: 20, flute_length: 38, shank_diameter: 20, stickout: 62, holder_diameter: 52,
      depth_of_cut: 15, width_of_cut: 3, feed: 480, max_feed: 860, plunge_feed: 120, spindle: 1500 }
  - { number: 2, shape: flat, diameter: 12, flute_length: 30, shank_diameter: 12, stickout: 48, holder_diameter: 42,
      depth_of_cut: 9, width_of_cut: 1.8, feed: 490, max_feed: 880, plunge_feed: 120, spindle: 2600 }
  - { number: 3, shape: flat, diameter: 6, flute_length: 18, shank_diameter: 6, stickout: 32, holder_diameter: 28,
      depth_of_cut: 4.5, width_of_cut: 0.9, feed: 500, max_feed: 900, plunge_feed: 120, spindle: 5300 }
  - { number: 4, shape: flat, diameter: 3, flute_length: 10, shank_diameter: 6, stickout: 26, holder_diameter: 28,
      depth_of_cut: 2.25, width_of_cut: 0.45, feed: 360, max_feed: 640, plunge_feed: 90, spindle: 7500 }
  - { number: 5, shape: ball, diameter: 12, flute_length: 24, shank_diameter: 12, stickout: 48, holder_diameter: 42,
      depth_of_cut: 6, width_of_cut: 1.08, feed: 490, max_feed: 880, plunge_feed: 120, spindle: 2600 }
  - { number: 6, shape: ball, diameter: 8, flute_length: 19, shank_diameter: 8, stickout: 38, holder_diameter: 34,
      depth_of_cut: 4, width_of_cut: 0.72, feed: 490, max_feed: 880, plunge_feed: 120, spindle: 3900 }
  - { number: 7, shape: ball, diameter: 6, flute_length: 16, shank_diameter: 6, stickout: 32, holder_diameter: 28,
      depth_of_cut: 3, width_of_cut: 0.54, feed: 500, max_feed: 900, plunge_feed: 120, spindle: 5300 }
  - { number: 8, shape: ball, diameter: 3, flute_length: 8, shank_diameter: 6, stickout: 26, holder_diameter: 28,
      depth_of_cut: 1.5, width_of_cut: 0.27, feed: 360, max_feed: 640, plunge_feed: 90, spindle: 7500 }
  - { number: 9, shape: cone, diameter: 12, angle: 90, tip_diameter: 1, flute_length: 8, stickout: 35, holder_diameter: 34,
      depth_of_cut: 5.5, width_of_cut: 0.96, feed: 290, plunge_feed: 70, spindle: 2600 }
  - { number: 10, shape: spot, diameter: 8, angle: 120, flute_length: 10, stickout: 35, holder_diameter: 28,
      feed: 50, spindle: 850 }
  - { number: 11, shape: drill, diameter: 2.5, angle: 118, flute_length: 30, stickout: 40, holder_diameter: 34,
      feed: 80, spindle: 2800 }
  - { number: 12, shape: drill, diameter: 3, angle: 118, flute_length: 33, stickout: 43, holder_diameter: 34,
      feed: 80, spindle: 2300 }
  - { number: 13, shape: drill, diameter: 3.3, angle: 118, flute_length: 36, stickout: 46, holder_diameter: 34,
      feed: 80, spindle: 2100 }
  - { number: 14, shape: drill, diameter: 4, angle: 118, flute_length: 43, stickout: 53, holder_diameter: 34,
      feed: 80, spindle: 1750 }
  - { number: 15, shape: drill, diameter: 4.2, angle: 118, flute_length: 43, stickout: 53, holder_diameter: 34,
      feed: 80, spindle: 1650 }
  - { number: 16, shape: drill, diameter: 4.5, angle: 118, flute_length: 47, stickout: 57, holder_diameter: 34,
      feed: 80, spindle: 1550 }
  - { number: 17, shape: drill, diameter: 5, angle: 118, flute_length: 52, stickout: 62, holder_diameter: 34,
      feed: 80, spindle: 1400 }
  - { number: 18, shape: drill, diameter: 5.5, angle: 118, flute_length: 57, stickout: 67, holder_diameter: 34,
      feed: 80, spindle: 1250 }
  - { number: 19, shape: drill, diameter: 6, angle: 118, flute_length: 57, stickout: 67, holder_diameter: 34,
      feed: 80, spindle: 1150 }
  - { number: 20, shape: drill, diameter: 6.6, angle: 118, flute_length: 63, stickout: 73, holder_diameter: 34,
      feed: 80, spindle: 1050 }
  - { number: 21, shape: drill, diameter: 6.8, angle: 118, flute_length: 69, stickout: 79, holder_diameter: 34,
      feed: 80, spindle: 1000 }
  - { number: 22, shape: drill, diameter: 8, angle: 118, flute_length: 75, stickout: 85, holder_diameter: 34,
      feed: 80, spindle: 850 }
  - { number: 23, shape: drill, diameter: 8.5, angle: 118, flute_length: 75, stickout: 85, holder_diameter: 34,
      feed: 80, spindle: 800 }
  - { number: 24, shape: drill, diameter: 9, angle: 118, flute_length: 81, stickout: 91, holder_diameter: 34,
      feed: 80, spindle: 750 }
  - { number: 25, shape: drill, diameter: 10, angle: 118, flute_length: 87, stickout: 97, holder_diameter: 34,
      feed: 80, spindle: 700 }
  - { number: 26, shape: tap, diameter: 3, pitch: 0.5, flute_length: 18, stickout: 33, holder_diameter: 34,
      spindle: 740 }  # M3
  - { number: 27, shape: tap, diameter: 4, pitch: 0.7, flute_length: 21, stickout: 36, holder_diameter: 34,
      spindle: 550 }  # M4
  - { number: 28, shape: tap, diameter: 5, pitch: 0.8, flute_length: 25, stickout: 40, holder_diameter: 34,
      spindle: 440 }  # M5
  - { number: 29, shape: tap, diameter: 6, pitch: 1, flute_length: 30, stickout: 45, holder_diameter: 34,
      spindle: 370 }  # M6
  - { number: 30, shape: tap, diameter: 8, pitch: 1.25, flute_length: 35, stickout: 50, holder_diameter: 34,
      spindle: 270 }  # M8
