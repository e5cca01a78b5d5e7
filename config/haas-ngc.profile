# A HAAS VF-5 with the Next Generation Control: what differs from the Classic one.
#
# For a 40-taper machine, list haas-vf5-40.profile before this file. dripmill reads no backups
# of this control, so compare the settings with its screens.

name = HAAS VF-5 NGC

memory = 1 GB unconfirmed
straight_rapids = off unconfirmed           # setting 335: `on` for LINEAR or LINEAR + ROTARY
smoothness = medium unconfirmed             # setting 191
corner_rounding = 0.635 mm unconfirmed      # setting 85
baud = 921600                               # it reads files, so no feed is lowered for a serial link
