"""The selected message: its tree, its bytes and its lower layers."""
