# HAAS VF-5/50 with a Classic control.
#
# Each line is `key = value`, and every measure carries its own unit. A value followed by
# `unconfirmed` is typical but comes from no Haas document: dripmill plans within it, and only
# warns when an existing program passes it. Remove the word once you have checked your machine.

name = HAAS VF-5/50

# Setting 9. For a control set to inches, change this one line to `units = inch`.
units = mm

travel_x = 1270 mm
travel_y = 660 mm
travel_z = 635 mm
rapid_feed = 18000 mm/min unconfirmed
max_feed = 12700 mm/min unconfirmed
acceleration = 1200 mm/s2 unconfirmed
max_spindle = 7500 rpm
spindle_power = 11.2 kW unconfirmed         # continuous: half of the peak
spindle_torque = 230 Nm unconfirmed         # the same
tool_pockets = 30 unconfirmed
tool_changer = side-mount unconfirmed
tool_change = 6.3 s unconfirmed
handling = 60 s unconfirmed                 # to turn a part between set-ups
axis_a = off unconfirmed
axis_b = off unconfirmed
axis_c = off unconfirmed
baud = 115200
memory = 1 MB unconfirmed

# How one move runs into the next.
rapid_overlap = 2.54 mm unconfirmed         # parameters 101 to 103
straight_rapids = off                       # parameter 315 bit 23, or setting 335
exact_stop_rounding = 0 mm unconfirmed      # corner rounding at or below this stops at every block
least_timed_rounding = 0.02 mm unconfirmed  # tighter corner rounding is timed as this
exact_stop_canned_xy = off unconfirmed      # setting 57
smoothness = medium unconfirmed             # setting 191
smoothness_rounding = 4 unconfirmed         # rough multiplies the corner rounding by this; finish divides it
smoothness_acceleration = 2 unconfirmed     # the same, for the acceleration of feeds

# Settings that change what a program does.
h_and_t_agree = on unconfirmed              # setting 15
peck_clearance = 0.254 mm unconfirmed       # setting 22
drill_without_xy = on unconfirmed           # setting 28
g91_one_shot = off unconfirmed              # setting 29
offset_measure = diameter unconfirmed       # setting 40
integer_feed = default                      # setting 77
corner_rounding = 0.635 mm                  # setting 85
integer_lengths_are_whole = off             # setting 162

# Parameter 57.
macros = on unconfirmed
