"""Faults to put into a lawful session: one for each finding code."""
