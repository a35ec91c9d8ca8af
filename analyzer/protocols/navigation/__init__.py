"""Navigation messages as the satellites send them.

A parameter that the airgap also carries is declared there, and keeps its ICD name here.
"""
