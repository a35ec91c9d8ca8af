"""Several files as one capture."""
