"""The constants of the broadcast orbit models (IS-GPS-200 tables 20-IV and 30-II; Galileo OS ICD 5.1.1)."""

import numpy as np

from analyzer.layout.buffer import Ints

PI = 3.1415926535898  # the value by which the standards turn semicircles into radians
MU = {"G": 3.986005e14, "E": 3.986004418e14}  # m³/s², by system
EARTH_RATE = 7.2921151467e-5  # rad/s

# CNAV sends the differences from these.
CNAV_A_REF = 26_559_710  # m
CNAV_OMEGA_DOT_REF = -2.6e-9  # semicircle/s


def eccentric_anomaly(mean_anomaly: Ints, eccentricity: Ints) -> Ints:
    """Kepler's equation, by Newton's method from a start that converges for every ellipse."""
    anomaly = mean_anomaly + 0.85 * eccentricity * np.sign(np.sin(mean_anomaly))
    for _ in range(8):
        error = anomaly - eccentricity * np.sin(anomaly) - mean_anomaly
        anomaly = anomaly - error / (1 - eccentricity * np.cos(anomaly))
    return anomaly
