"""The navigation message of GIOVE-A (GIOVE-A Navigation Signal-In-Space ICD, section 8)."""
