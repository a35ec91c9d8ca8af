"""The list of messages, and the ways to filter, colour, search and walk it."""
