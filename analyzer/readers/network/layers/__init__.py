"""The protocol layers between a frame and its UDP or TCP payload."""
