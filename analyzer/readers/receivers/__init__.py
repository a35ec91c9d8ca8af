"""Frames as GNSS receivers log them."""
