"""The review in the window: waivers, comments, and what comes back when a capture is opened again."""
