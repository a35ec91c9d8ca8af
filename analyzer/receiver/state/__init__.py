"""The SBAS data and ephemerides that a train holds at each second, and when they expire."""
