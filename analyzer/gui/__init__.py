"""The window. It knows Qt and the tables, and nothing of the protocols."""
