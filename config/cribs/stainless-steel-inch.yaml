# Starter crib for austenitic stainless steel such as 304 or 316, with flood coolant.
# VALUES TO CHECK: none has been tried on a machine. Make each entry match the tool in that pocket,
# measure its stickout and holder, and compare its cutting data with the maker's.
# Basis: 4-flute carbide, at most 230 ft/min and 7500 rpm, a chip of 0.3% of the diameter per tooth.
# The drills and taps are high-speed steel. Remove each tool that is not in the machine.
units: inch
material: stainless-steel
tools:
  - { number: 1, shape: flat, diameter: 0.75, flute_length: 1.5, shank_diameter: 0.75, stickout: 2.4, holder_diameter: 2,
      depth_of_cut: 0.562, width_of_cut: 0.084, feed: 9.9, max_feed: 15, plunge_feed: 1.9, spindle: 1100 }
  - { number: 2, shape: flat, diameter: 0.5, flute_length: 1.25, shank_diameter: 0.5, stickout: 1.9, holder_diameter: 1.65,
      depth_of_cut: 0.375, width_of_cut: 0.056, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 1700 }
  - { number: 3, shape: flat, diameter: 0.25, flute_length: 0.75, shank_diameter: 0.25, stickout: 1.25, holder_diameter: 1.1,
      depth_of_cut: 0.188, width_of_cut: 0.028, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 3500 }
  - { number: 4, shape: flat, diameter: 0.125, flute_length: 0.375, shank_diameter: 0.25, stickout: 1, holder_diameter: 1.1,
      depth_of_cut: 0.094, width_of_cut: 0.014, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 7000 }
  - { number: 5, shape: ball, diameter: 0.5, flute_length: 1, shank_diameter: 0.5, stickout: 1.9, holder_diameter: 1.65,
      depth_of_cut: 0.25, width_of_cut: 0.034, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 1700 }
  - { number: 6, shape: ball, diameter: 0.375, flute_length: 0.875, shank_diameter: 0.375, stickout: 1.5, holder_diameter: 1.35,
      depth_of_cut: 0.188, width_of_cut: 0.025, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 2300 }
  - { number: 7, shape: ball, diameter: 0.25, flute_length: 0.625, shank_diameter: 0.25, stickout: 1.25, holder_diameter: 1.1,
      depth_of_cut: 0.125, width_of_cut: 0.017, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 3500 }
  - { number: 8, shape: ball, diameter: 0.125, flute_length: 0.3125, shank_diameter: 0.25, stickout: 1, holder_diameter: 1.1,
      depth_of_cut: 0.063, width_of_cut: 0.008, feed: 10, max_feed: 16, plunge_feed: 2, spindle: 7000 }
  - { number: 9, shape: cone, diameter: 0.5, angle: 90, tip_diameter: 0.04, flute_length: 0.3, stickout: 1.4, holder_diameter: 1.35,
      depth_of_cut: 0.23, width_of_cut: 0.035, feed: 6.1, plunge_feed: 1.5, spindle: 1700 }
  - { number: 10, shape: spot, diameter: 0.375, angle: 120, flute_length: 0.4, stickout: 1.4, holder_diameter: 1.1,
      feed: 1.1, spindle: 500 }
  - { number: 11, shape: drill, diameter: 0.089, angle: 118, flute_length: 1.25, stickout: 1.65, holder_diameter: 1.35,
      feed: 1.7, spindle: 2150 }  # number 43
  - { number: 12, shape: drill, diameter: 0.1065, angle: 118, flute_length: 1.4, stickout: 1.8, holder_diameter: 1.35,
      feed: 1.7, spindle: 1800 }  # number 36
  - { number: 13, shape: drill, diameter: 0.125, angle: 118, flute_length: 1.6, stickout: 2, holder_diameter: 1.35,
      feed: 1.6, spindle: 1500 }  # 1/8
  - { number: 14, shape: drill, diameter: 0.136, angle: 118, flute_length: 1.75, stickout: 2.15, holder_diameter: 1.35,
      feed: 1.7, spindle: 1400 }  # number 29
  - { number: 15, shape: drill, diameter: 0.159, angle: 118, flute_length: 2.1, stickout: 2.5, holder_diameter: 1.35,
      feed: 1.7, spindle: 1200 }  # number 21
  - { number: 16, shape: drill, diameter: 0.1875, angle: 118, flute_length: 2.3, stickout: 2.7, holder_diameter: 1.35,
      feed: 1.6, spindle: 1000 }  # 3/16
  - { number: 17, shape: drill, diameter: 0.201, angle: 118, flute_length: 2.4, stickout: 2.8, holder_diameter: 1.35,
      feed: 1.7, spindle: 950 }  # number 7
  - { number: 18, shape: drill, diameter: 0.2188, angle: 118, flute_length: 2.5, stickout: 2.9, holder_diameter: 1.35,
      feed: 1.6, spindle: 850 }  # 7/32
  - { number: 19, shape: drill, diameter: 0.25, angle: 118, flute_length: 2.75, stickout: 3.15, holder_diameter: 1.35,
      feed: 1.6, spindle: 750 }  # 1/4
  - { number: 20, shape: drill, diameter: 0.257, angle: 118, flute_length: 2.85, stickout: 3.25, holder_diameter: 1.35,
      feed: 1.7, spindle: 750 }  # F
  - { number: 21, shape: drill, diameter: 0.2656, angle: 118, flute_length: 2.85, stickout: 3.25, holder_diameter: 1.35,
      feed: 1.6, spindle: 700 }  # 17/64
  - { number: 22, shape: drill, diameter: 0.3125, angle: 118, flute_length: 3.2, stickout: 3.6, holder_diameter: 1.35,
      feed: 1.6, spindle: 600 }  # 5/16
  - { number: 23, shape: drill, diameter: 0.375, angle: 118, flute_length: 3.6, stickout: 4, holder_diameter: 1.35,
      feed: 1.6, spindle: 500 }  # 3/8
  - { number: 24, shape: drill, diameter: 0.5, angle: 118, flute_length: 4.5, stickout: 4.9, holder_diameter: 1.35,
      feed: 1.5, spindle: 350 }  # 1/2
  - { number: 25, shape: tap, diameter: 0.112, threads_per_inch: 40, flute_length: 0.55, stickout: 1.15, holder_diameter: 1.35,
      spindle: 540 }  # 4-40
  - { number: 26, shape: tap, diameter: 0.138, threads_per_inch: 32, flute_length: 0.7, stickout: 1.3, holder_diameter: 1.35,
      spindle: 440 }  # 6-32
  - { number: 27, shape: tap, diameter: 0.164, threads_per_inch: 32, flute_length: 0.75, stickout: 1.35, holder_diameter: 1.35,
      spindle: 370 }  # 8-32
  - { number: 28, shape: tap, diameter: 0.19, threads_per_inch: 32, flute_length: 0.85, stickout: 1.45, holder_diameter: 1.35,
      spindle: 320 }  # 10-32
  - { number: 29, shape: tap, diameter: 0.25, threads_per_inch: 20, flute_length: 1, stickout: 1.6, holder_diameter: 1.35,
      spindle: 240 }  # 1/4-20
  - { number: 30, shape: tap, diameter: 0.3125, threads_per_inch: 18, flute_length: 1.1, stickout: 1.7, holder_diameter: 1.35,
      spindle: 190 }  # 5/16-18
