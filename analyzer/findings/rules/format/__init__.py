"""Rules on the form of a single message: its framing, packets and fields."""
