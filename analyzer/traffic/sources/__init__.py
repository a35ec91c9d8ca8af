"""What a live trackside relays: a simulated broadcast, a recording, or the log that a receiver is writing."""
