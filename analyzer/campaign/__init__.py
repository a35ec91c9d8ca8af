"""Many captures at once: their tables as one data set, and a summary."""
