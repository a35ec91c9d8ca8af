"""Faults that a train, a trackside or a recording can commit: one for each finding code."""
