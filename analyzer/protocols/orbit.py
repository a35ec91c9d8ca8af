"""The constants of the broadcast orbit models (IS-GPS-200 tables 20-IV and 30-II; Galileo OS ICD 5.1.1)."""

MU = {"G": 3.986005e14, "E": 3.986004418e14}  # m³/s², by system
EARTH_RATE = 7.2921151467e-5  # rad/s

# CNAV sends the differences from these.
CNAV_A_REF = 26_559_710  # m
CNAV_OMEGA_DOT_REF = -2.6e-9  # semicircle/s
