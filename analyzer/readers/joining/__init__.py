"""Read several files as one capture."""
