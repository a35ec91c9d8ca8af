"""The commands that print what the product knows, and read no capture."""
