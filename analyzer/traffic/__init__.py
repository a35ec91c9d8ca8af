"""Building sessions: from simulated or recorded broadcasts to radio messages."""
