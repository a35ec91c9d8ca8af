"""The plots. They share one time axis and one cursor."""
