"""The commands that make traffic."""
