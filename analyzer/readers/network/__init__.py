"""Packet captures: their containers, and the layers between a frame and an airgap message."""
