"""Whether a capture passed on exactly what the satellites sent."""
