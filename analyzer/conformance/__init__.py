"""Test real equipment against the ICD: a tester plays the other side by scripts, and the rules judge the recording."""
