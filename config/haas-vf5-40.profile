# HAAS VF-5/40 with a Classic control: what differs from the shipped VF-5/50.
#
# None of these values comes from a Haas data sheet. Check them, or list your machine's .PAR
# backup after this file.

name = HAAS VF-5/40

max_spindle = 8100 rpm unconfirmed          # 7500 on older machines
spindle_torque = 61 Nm unconfirmed          # continuous, with no gearbox: half of the peak
tool_pockets = 20 unconfirmed
tool_changer = carousel unconfirmed         # `side-mount` where that option is fitted
tool_change = 4.5 s unconfirmed
