"""Rules on ephemerides and on the navigation frames of logs."""
