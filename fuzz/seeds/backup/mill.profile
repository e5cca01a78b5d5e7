name = Mill #2 # note
units = inch
travel_x = 40 in
max_feed = 12.7 m/min unconfirmed
tool_pockets = 20
work_offset_g54 = -1 -2 -3 mm
confirm = work_offsets, baud
