"""Compute the variance of each satellite's range error, by ICAO's formulas."""
